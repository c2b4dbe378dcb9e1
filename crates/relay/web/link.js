// A link with nothing to ask. It opens its invoice in place of this page, so that Back does not come here.
import { checkoutUrl, lastOrder, order } from "./order.js";
import { root, say, showProblem, showWait, startAgain, whenShown } from "./page.js";

/** @param {boolean} [isPressed] */
async function open(isPressed) {
  showWait(() => say("page.loading"));
  const last = await lastOrder();
  if (last === null) return;
  // The relay knows better which of a bill's invoices is the one to pay.
  const resumes = last && (last.isUnsettled || last.isSame) && (root.dataset.isBill !== "true" || last.invoice.standing === "closed");
  const { invoice } = resumes ? last : await order({}, isPressed);
  if (invoice) location.replace(checkoutUrl(invoice));
}

startAgain.addEventListener("click", () => startAgain.hidden || open(true));
if (root.dataset.status === "404") void showProblem("notFound", "checkLink");
else whenShown(() => open());
