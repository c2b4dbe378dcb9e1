import init from "../subscribe.js";
import { runWasm } from "./wasm.js";

void runWasm(init);
