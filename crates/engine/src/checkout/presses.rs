//! What each press does. None is trusted to have been on offer: whatever can cost money still has to pass the gate.

use super::{Checkout, Way};
use crate::journal::Reach;
use crate::press::Press;
use crate::rules::Act;
use crate::state::Risk;
use paypane_base::ports::backoff;
use paypane_evm::wallet::PAIRED;

impl<W: Way> Checkout<W> {
    pub async fn press(&self, press: Press) {
        let is_choice = !matches!(press, Press::Connect(_) | Press::Pair | Press::CheckAgain | Press::Page(_));
        self.has_chosen.update(|earlier| earlier || is_choice);
        let (is_idle, is_in_flight) = (self.state().step().is_none(), self.state().in_flight().next().is_some());
        match press {
            Press::Page(_) => {}
            Press::Connect(wallet) => self.connect(wallet).await,
            Press::Pair => self.connect(PAIRED.into()).await,
            Press::Disconnect => self.disconnect(),
            Press::NoApproval if self.state().is_approval_slow() => self.update(|state| state.approval = None),
            Press::NoApproval => {}
            _ if !is_idle => {}
            Press::Pay => self.start_payment(Vec::new(), false).await,
            Press::PayAnyway(mut shown) | Press::PayAgain(mut shown) => {
                // An earlier attempt takes a warning of its own first.
                let warned = self.state().warned.clone();
                shown.retain(|risk| match risk {
                    Risk::Unaccounted(_) => warned.as_ref() == Some(risk),
                    Risk::Queued(..) | Risk::ThisTabOnly | Risk::NoGas => true,
                    Risk::Own(_) => false,
                });
                self.start_payment(shown, false).await;
            }
            Press::PickNetwork(_) | Press::PickToken(_) if is_in_flight => {}
            Press::PickNetwork(network) => self.choose(|state| state.pick_network(network)),
            Press::PickToken(symbol) => self.update(|state| {
                let token = state.route().and_then(|route| route.tokens.iter().find(|token| token.symbol == symbol));
                state.choice.token = token.map(|token| token.address);
                state.cure_by_picking();
            }),
            Press::CheckAgain => self.choose(|_| {}),
            Press::NotSent => {
                self.update(|state| (state.warned, state.problem) = (state.unaccounted(), None));
                if self.state().warned.is_some() {
                    self.withdraw_unsent_prompts();
                }
            }
            Press::KeepWaiting => self.update(|state| (state.warned, state.problem) = (None, None)),
            Press::Own(hook, value) => W::press(self, hook, value).await,
        }
    }

    /// The link to a new invoice is an anchor, so it passes the gate before it is shown.
    pub(super) async fn offer_starting_again(&self) {
        for failures in 0.. {
            self.until(&|state| {
                let verdict = || state.decide(&Act::StartAgain, crate::state::Stamp::NEXT_PRESS);
                state.launch.payment_link.is_some() && state.is_closed() && verdict().invites_a_press()
            })
            .await;
            if self.pass(&Act::StartAgain, Reach::ThisPage, |_| Ok(())).await.is_ok() {
                return self.update(|state| state.may_start_again = true);
            }
            self.ports.clock.sleep(backoff(&*self.ports.clock, 1000, failures)).await;
        }
    }
}
