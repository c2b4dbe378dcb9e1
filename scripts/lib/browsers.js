/** The oldest browsers that scripts and styles are compiled for. */
export const BROWSERS = ["chrome105", "firefox110", "safari16"];
