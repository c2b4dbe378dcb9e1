/** What is drawn on what, and the least ratio that WCAG AA asks of it. A scanner needs more than an eye. */
const PAIRS = /** @type {const} */ ([
  ["text", "surface", 4.5],
  ["text", "surface-muted", 4.5],
  ["text", "warning-surface", 4.5],
  ["text", "danger-surface", 4.5],
  ["text-muted", "surface", 4.5],
  ["text-muted", "surface-muted", 4.5],
  ["text-muted", "selected", 4.5],
  ["text-muted", "page", 4.5],
  ["link", "surface", 4.5],
  ["link", "page", 4.5],
  ["on-accent", "accent", 4.5],
  // Its text makes a button readable, so this asks only that it does not vanish into the card.
  ["accent", "surface", 1.3],
  ["on-success", "success", 3],
  ["focus", "surface", 3],
  ["qr-dark", "qr-light", 7],
]);

const canvas = document.createElement("canvas").getContext("2d", { willReadFrequently: true });

/**
 * A colour variable's red, green and blue. The canvas converts from whichever colour space it is in.
 * @param {string} name Without `--pp-`.
 */
export function rgbOf(name) {
  const probe = document.body.appendChild(document.createElement("span"));
  probe.style.color = `var(--pp-${name})`;
  if (canvas) canvas.fillStyle = getComputedStyle(probe).color;
  probe.remove();
  canvas?.clearRect(0, 0, 1, 1);
  canvas?.fillRect(0, 0, 1, 1);
  return [...(canvas?.getImageData(0, 0, 1, 1).data ?? [])].slice(0, 3);
}

/** @param {string} name */
function luminance(name) {
  const [red = 0, green = 0, blue = 0] = rgbOf(name).map((byte) => (byte <= 10 ? byte / 3294.6 : ((byte / 255 + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

/** Of both modes, since an edit in one can hold in the other. */
export function contrastWarnings() {
  const root = document.documentElement;
  const [shown, other] = root.dataset.theme === "dark" ? ["dark", "light"] : ["light", "dark"];
  const ofShown = warningsNow();
  root.dataset.theme = other;
  const ofOther = warningsNow().filter((warning) => !ofShown.includes(warning));
  root.dataset.theme = shown;
  return [...ofShown, ...ofOther.map((warning) => `In ${other} mode: ${warning}`)];
}

function warningsNow() {
  const warnings = PAIRS.flatMap(([front, back, least]) => {
    const levels = [luminance(front) + 0.05, luminance(back) + 0.05];
    const ratio = Math.max(...levels) / Math.min(...levels);
    return ratio < least ? `Poor contrast: --pp-${front} on --pp-${back} is ${ratio.toFixed(1)}:1, and needs ${least}:1.` : [];
  });
  if (luminance("qr-dark") > luminance("qr-light")) warnings.push("The QR code is light on dark, which many scanners cannot read.");
  return warnings;
}
