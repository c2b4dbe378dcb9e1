import init from "../tools.js";
import { runCheck } from "./check.js";
import { runGallery } from "./gallery.js";
import { wasm } from "./packed.js";

void init({ module_or_path: wasm }).then(document.body.dataset.tool === "gallery" ? runGallery : runCheck);
