import deposit from "../deposit.js";
import router from "../paypane.js";
import { runWasm } from "./wasm.js";

void runWasm((options) => (window.paypaneWay === "deposit" ? deposit : router)(options));
