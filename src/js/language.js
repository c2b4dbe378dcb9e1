const KEY = "paypane:language";

/** The URL's `lang`, then the payer's pick, then the browser's list, joined by commas. */
export function wantedLanguages() {
  let picked;
  try {
    picked = JSON.parse(localStorage.getItem(KEY) ?? "{}").language;
  } catch {
    // Storage is blocked, or holds rubbish.
  }
  const wanted = [new URLSearchParams(location.search).get("lang"), picked, ...navigator.languages];
  return wanted.filter(Boolean).join();
}

/**
 * A link's `lang` wins at each load, so a pick takes its place.
 * @param {string} tag
 */
export function overruleLink(tag) {
  const url = new URL(location.href);
  if (!url.searchParams.has("lang")) return;
  url.searchParams.set("lang", tag);
  history.replaceState(history.state, "", url);
}

/**
 * The shipped tags, and the core's languages.json, which the build writes into the page.
 * @returns {{shipped: string[], standIns: Record<string, string>, rightToLeft: string[]}}
 */
const rules = () => JSON.parse(document.documentElement.dataset.languages ?? "");

/** The core's `choose_language`, before the config has added any. A wrong guess costs one small download. */
export function shippedLanguage() {
  const { shipped, standIns } = rules();
  for (const wanted of wantedLanguages().toLowerCase().split(",")) {
    const shortenings = wanted.split(/[-_]/).map((_, cut, parts) => parts.slice(0, parts.length - cut).join("-"));
    const found = [...shortenings, ...shortenings.map((tag) => String(standIns[tag]).toLowerCase())].map((tag) => shipped.find((known) => known.toLowerCase() === tag)).find(Boolean);
    if (found) return found;
  }
  return "en";
}

/** @param {string} language */
export const isRightToLeft = (language) => rules().rightToLeft.includes(language.split("-")[0] ?? "");
