use gloo_timers::future::TimeoutFuture;
use leptos::prelude::window;
use paypane_base::ports::{Clock, Task};

pub(crate) struct DeviceClock;

impl Clock for DeviceClock {
    /// Unlike `Date`, this does not jump when the device's clock is set.
    fn now(&self) -> i64 {
        window().performance().map_or(0, |clock| clock.time_origin() as i64 + clock.now() as i64)
    }

    /// A browser fires at once for a wait that does not fit in 31 bits.
    fn sleep(&self, millis: i64) -> Task<'static, ()> {
        Box::pin(TimeoutFuture::new(millis.clamp(0, i32::MAX.into()) as u32))
    }

    fn random(&self) -> u32 {
        let mut bytes = [0; 4];
        window().crypto().and_then(|crypto| crypto.get_random_values_with_u8_array(&mut bytes)).ok();
        u32::from_le_bytes(bytes)
    }
}
