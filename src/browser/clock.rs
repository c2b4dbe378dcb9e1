use paypane_core::ports::{Clock, Task};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./js/clock.js")]
extern "C" {
    fn now() -> f64;
    fn sleep(millis: i32) -> js_sys::Promise;
    fn random() -> u32;
}

pub struct DeviceClock;

impl Clock for DeviceClock {
    fn now(&self) -> i64 {
        now() as i64
    }

    fn sleep(&self, millis: i64) -> Task<'static, ()> {
        let timer = sleep(millis.try_into().unwrap_or(i32::MAX));
        Box::pin(async { drop(super::settled(timer).await) })
    }

    fn random(&self) -> u32 {
        random()
    }
}
