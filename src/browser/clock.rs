use leptos::prelude::window;
use paypane_core::ports::{Clock, Task};

pub struct DeviceClock;

impl Clock for DeviceClock {
    /// Unlike `Date`, this does not jump when the device's clock is set.
    fn now(&self) -> i64 {
        window().performance().map_or(0, |clock| clock.time_origin() as i64 + clock.now() as i64)
    }

    fn sleep(&self, millis: i64) -> Task<'static, ()> {
        let timer = js_sys::Promise::new(&mut |resolve, _| {
            window()
                .set_timeout_with_callback_and_timeout_and_arguments_0(&resolve, millis.try_into().unwrap_or(i32::MAX))
                .ok();
        });
        Box::pin(async { drop(super::script::settled(timer).await) })
    }

    fn random(&self) -> u32 {
        let mut bytes = [0; 4];
        window().crypto().and_then(|crypto| crypto.get_random_values_with_u8_array(&mut bytes)).ok();
        u32::from_le_bytes(bytes)
    }
}
