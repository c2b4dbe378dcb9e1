import { Gallery } from "../tools.js";
import { setTheme } from "../js/theme.js";
import { contrastWarnings } from "./contrast.js";
import { byId, enableButtons, make } from "./dom.js";
import { downloadTheme } from "./download.js";
import { edits, keepEdits } from "./edits.js";
import { showInModal } from "./modal.js";
import { files } from "./packed.js";
import { showVariables, valueWarnings } from "./variables.js";

const isInFolder = location.protocol === "file:";

/**
 * From the site, or from the copy packed into this script where the page was opened from a folder.
 * @param {string} path
 */
async function load(path) {
  const response = isInFolder ? undefined : await fetch(path, { cache: "no-cache" }).catch(() => undefined);
  if (response?.ok) return new Uint8Array(await response.arrayBuffer());
  return path in files ? new TextEncoder().encode(files[path]) : undefined;
}

export async function runGallery() {
  const gallery = new Gallery(await load("config.json"));
  /** @type {{samples: string[], languages: [string, string][], error?: string}} */
  const { samples, languages, error } = JSON.parse(gallery.contents());
  byId("screen").append(...samples.map((name) => new Option(name, name)));
  byId("language").append(...languages.map(([tag, name]) => new Option(name, tag)));
  const notes = [error, isInFolder && "Opened from a folder, so your config.json and edited locales are not shown. Serve the folder to see them."];

  const warn = (isKept = true) => {
    const warnings = [...notes, !isKept && "This browser cannot keep your edits. Download them before you leave.", ...valueWarnings(), ...contrastWarnings()];
    byId("warnings").replaceChildren(...warnings.flatMap((text) => (text ? make("li", text) : [])));
  };
  const restyled = () => {
    showVariables(warn);
    warn();
  };
  let link = /** @type {HTMLLinkElement} */ (document.getElementById("theme-file"));
  /** @type {Record<string, Promise<(Uint8Array | undefined)[]>>} */
  const texts = {};
  const show = async () => {
    const [screen, language] = [byId("screen").selectedIndex, byId("language").value];
    const [locale, planLocale] = await (texts[language] ??= Promise.all(["locales", "plan-locales"].map((folder) => load(`${folder}/${language}.json`))));
    if (screen !== byId("screen").selectedIndex || language !== byId("language").value) return;
    gallery.show(screen, language, locale, planLocale);
    document.body.dataset.showing = `${byId("screen").value}, ${language}`;
  };
  const controls = {
    screen: show,
    language: show,
    width: () => {
      byId("app").style.maxWidth = byId("width").value;
      return show();
    },
    mode: () => {
      setTheme(byId("mode").value);
      restyled();
    },
    theme: () => {
      // A new element, since a changed href does not fire `load` again in every browser.
      const next = Object.assign(make("link"), { rel: "stylesheet", href: byId("theme").value });
      next.addEventListener("load", restyled);
      link.replaceWith(next);
      link = next;
    },
  };
  const query = new URLSearchParams(location.search);
  for (const [id, apply] of Object.entries(controls)) {
    const option = [...byId(id).options].find(({ value }) => value === query.get(id));
    if (option) option.selected = true;
    byId(id).addEventListener("change", apply);
    void apply();
  }
  // The samples' links lead nowhere, and wallet links must not open an app.
  byId("app").addEventListener("click", (event) => /** @type {Element} */ (event.target).closest("a") && event.preventDefault());
  addEventListener("resize", show);
  byId("modal").addEventListener("click", () => showInModal(show));
  byId("handing").hidden = !isInFolder;
  byId("download").addEventListener("click", async () => downloadTheme(await load(byId("theme").value)));
  byId("forget").addEventListener("click", () => {
    if (!confirm("Drop all your edits?")) return;
    Object.assign(edits, { both: {}, light: {}, dark: {} });
    keepEdits();
    restyled();
  });
  enableButtons();
}
