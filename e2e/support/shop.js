import { buildSync } from "esbuild";
import { test as base } from "./fixtures.js";
import { serve } from "./servers.js";

/** Development builds, in which React's strict mode runs each effect twice. */
export const bundle = (options) => buildSync({ bundle: true, write: false, jsx: "automatic", define: { "process.env.NODE_ENV": '"development"' }, ...options }).outputFiles[0].text;

export const test = base.extend({
  /** Serves a shop that the checkout allows. `html` makes each page from its path, and `script` is at /shop.js. */
  serveShop: async ({ own, configure, context, sandbox }, use) => {
    await use(async (html, { script = "", headers = {}, host = sandbox.checkout } = {}) => {
      const { url } = own(
        await serve((request, response) =>
          request.url === "/shop.js" ? response.setHeader("content-type", "text/javascript; charset=utf-8").end(script) : response.writeHead(200, { "content-type": "text/html", ...headers }).end(html(request.url)),
        ),
      );
      await configure((config) => (config.allowedOrigins = [url]));
      // Without its header, which lets only the sandbox's own shop frame it.
      await context.route(
        ({ origin, pathname }) => origin === host && /^\/(pay\/.*|subscribe.html)?$/.test(pathname),
        async (route) => route.fulfill({ contentType: "text/html", body: await (await route.fetch()).body() }),
      );
      return url;
    });
  },
});
