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
