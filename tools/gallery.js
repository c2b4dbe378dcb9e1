import { Gallery } from "../tools.js";
import { setTheme } from "../js/theme.js";
import { contrastWarnings } from "./contrast.js";
import { byId, enableButtons, make } from "./dom.js";
import { downloadTheme } from "./download.js";
import { edits, keepEdits } from "./edits.js";
import { showInModal } from "./modal.js";
import { closeOverview, openOverview } from "./overview.js";
import { files } from "./packed.js";
import { placeWarnings, showVariables } from "./variables.js";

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

  let link = /** @type {HTMLLinkElement} */ (document.getElementById("theme-file"));
  const warn = (isKept = true) => {
    const warnings = [...notes, !isKept && "This browser cannot keep your edits. Download them before you leave.", ...placeWarnings(contrastWarnings())];
    byId("warnings").replaceChildren(...warnings.flatMap((text) => (text ? make("li", text) : [])));
  };
  /** @type {Record<string, Promise<(Uint8Array | undefined)[]>>} */
  const texts = {};
  const query = new URLSearchParams(location.search);
  let wantsOverview = !samples.includes(query.get("screen") ?? "");
  const show = async () => {
    const [screen, language] = [byId("screen").selectedIndex, byId("language").value];
    const [locale, planLocale] = await (texts[language] ??= Promise.all(["locales", "plan-locales"].map((folder) => load(`${folder}/${language}.json`))));
    if (screen !== byId("screen").selectedIndex || language !== byId("language").value) return;
    if (wantsOverview) void openOverview(samples, (index) => gallery.show(index, language, locale, planLocale), open);
    else {
      closeOverview();
      gallery.show(screen, language, locale, planLocale);
    }
    document.body.dataset.showing = `${wantsOverview ? "Every screen" : byId("screen").value}, ${language}`;
  };
  /** With no name, the overview. */
  const open = (name = "") => {
    wantsOverview = !name;
    byId("screen").value = name;
    scrollTo(0, 0);
    return show();
  };
  /** The card's width depends on the window and the theme. The overview's pictures have one width. */
  const refit = () => !wantsOverview && show();
  const restyled = () => {
    showVariables(link.sheet, (isKept) => {
      warn(isKept);
      void refit();
    });
    warn();
    void refit();
  };
  const controls = {
    language: show,
    width: () => {
      byId("app").style.maxWidth = byId("width").value;
      return refit();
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
  byId("screen").value = query.get("screen") ?? "";
  byId("screen").addEventListener("change", () => open(byId("screen").value));
  byId("all").addEventListener("click", () => open());
  for (const [id, apply] of Object.entries(controls)) {
    const option = [...byId(id).options].find(({ value }) => value === query.get(id));
    if (option) option.selected = true;
    byId(id).addEventListener("change", apply);
    void apply();
  }
  // The samples' links lead nowhere, and wallet links must not open an app.
  byId("app").addEventListener("click", (event) => /** @type {Element} */ (event.target).closest("a") && event.preventDefault());
  addEventListener("resize", refit);
  byId("modal").addEventListener("click", () => open(byId("screen").value || samples[0]).then(() => showInModal(show)));
  byId("handing").hidden = !isInFolder;
  byId("download").addEventListener("click", async () => {
    byId("saving").textContent = await downloadTheme(await load(byId("theme").value));
  });
  byId("forget").addEventListener("click", () => {
    if (!confirm("Drop all your edits?")) return;
    Object.assign(edits, { both: {}, light: {}, dark: {} });
    keepEdits();
    restyled();
  });
  enableButtons();
}
