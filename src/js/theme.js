const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/**
 * Sets `data-theme` on the root to `light` or `dark`. The page stays blank until it has one.
 * @param {string} theme `light`, `dark`, or anything else to follow the system.
 */
export function setTheme(theme) {
  const root = document.documentElement;
  const apply = () => {
    const choice = root.dataset.themeChoice;
    root.dataset.theme = choice === "light" || choice === "dark" ? choice : prefersDark.matches ? "dark" : "light";
  };
  root.dataset.themeChoice = theme.toLowerCase();
  // oxlint-disable-next-line prefer-add-event-listener -- each call replaces the last one's handler
  prefersDark.onchange = apply;
  apply();
}

/** @param {string} name */
export const themeValue = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--pp-${name}`).trim();
