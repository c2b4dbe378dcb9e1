/** A payment link's picture and due date are a stylesheet of the relay's. Only a relay that serves this page adds it itself. */
export function dressAsLink() {
  const query = new URLSearchParams(location.search);
  const [name, lang] = [query.get("link") ?? "", query.get("lang")];
  if (!/^[\w-]{1,64}$/.test(name)) return;
  const href = `/buy/${name.toLowerCase()}.look?${new URLSearchParams(lang === null ? {} : { lang })}`;
  // The picture widens the card, so the first frame waits for it, but not for a relay that hangs.
  const sheet = document.head.appendChild(Object.assign(document.createElement("link"), { rel: "stylesheet", href, blocking: "render" }));
  setTimeout(() => sheet.removeAttribute("blocking"), 1000);
}
