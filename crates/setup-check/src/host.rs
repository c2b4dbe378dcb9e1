//! What the host serves. Some answer any path with the page, so what came counts, and not its status.

use crate::finding::Verdict;
use crate::inspection::Inspection;
use paypane_base::json::{self, Fields};
use paypane_base::value::text;

impl Inspection<'_> {
    pub(crate) async fn check_host(&self) {
        let page = self.page_at("./").await;
        if !assets_in(&page).iter().any(|path| path.ends_with(".wasm")) {
            self.fail("Files", "The site's own address does not give the checkout. Upload index.html.");
        }
        for path in &assets_in(&(page + &self.page_at("subscribe.html").await)) {
            if !self.serves(path).await {
                self.fail(
                    "Files",
                    format!("The host does not give {path}. Upload assets/, and rewrite nothing in it."),
                );
            }
        }
        let branding = &self.config.branding;
        let tokens = self.config.chains.iter().flat_map(|chain| &chain.tokens);
        let pictures = [("branding.logo", &branding.logo), ("branding.favicon", &branding.favicon)];
        for (subject, path) in pictures.into_iter().chain(tokens.map(|token| ("A token's icon", &token.icon))) {
            if let Some(path) = path.as_ref().filter(|path| !path.starts_with("data:"))
                && !self.serves(path).await
            {
                self.fail(subject, format!("{path} is not on this site. Upload it, or fix the path."));
            }
        }
        self.check_pay_paths().await;
        self.check_relay().await;
    }

    pub(crate) async fn page_at(&self, path: &str) -> String {
        let reply = self.ports.get(path).await.filter(|reply| reply.status == 200);
        reply.map(|reply| text::decode(&reply.body)).unwrap_or_default()
    }

    async fn serves(&self, path: &str) -> bool {
        let Some(reply) = self.ports.get(path).await.filter(|reply| reply.status == 200) else { return false };
        if path.ends_with(".wasm") {
            return reply.body.starts_with(b"\0asm");
        }
        !reply.body.get(..14).is_some_and(|start| start.eq_ignore_ascii_case(b"<!doctype html"))
    }

    async fn check_pay_paths(&self) {
        let (verdict, text) = if self.page_at("pay/inv_setupcheck").await.contains(".wasm") {
            (Verdict::Pass, "They open the checkout.")
        } else if self.config.has_pay_paths {
            let text = "payPaths is on, and this host does not rewrite them to index.html, so QR codes and wallet \
                links lead nowhere. Add the rewrite, or take payPaths out of config.json.";
            (Verdict::Fail, text)
        } else {
            (Verdict::Warn, "This host does not rewrite them to index.html. Add the rewrite, or link to ?invoice=<id>.")
        };
        self.report(verdict, "/pay/<id> links", text);
    }

    /// A proxy passes on `/buy/`, and not `/readyz`. A GET there makes nothing.
    async fn check_relay(&self) {
        if self.ask_api("/buy/setupcheck").await.is_some_and(|reply| reply.status == 500) {
            let text = "No link sells, since the file that PAYPANE_LINKS names has a mistake. The relay's log says \
                where it is.";
            return self.fail("Payment links", text);
        }
        let reply = self.ask_api("/readyz").await.filter(|reply| reply.status == 503);
        if let Some(cause) = reply.and_then(|reply| json::parse(&reply.body).ok()?.at("error").label(300)) {
            self.fail("Relay", format!("It is not ready: {cause}"));
        }
    }
}

fn assets_in(page: &str) -> Vec<String> {
    let names = page.split("assets/").skip(1).filter_map(|rest| {
        rest.split(|letter: char| !letter.is_ascii_alphanumeric() && !"-_.".contains(letter)).next()
    });
    let mut paths: Vec<_> = names.filter(|name| name.contains('.')).map(|name| format!("assets/{name}")).collect();
    paths.sort();
    paths.dedup();
    paths
}
