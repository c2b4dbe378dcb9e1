import init from "../paypane.js";
import { runWasm } from "./wasm.js";

void runWasm(init);
