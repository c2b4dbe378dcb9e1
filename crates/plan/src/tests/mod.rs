mod ledger;
mod page;
mod rules;
mod screens;
mod stored;
mod stories;
mod world;
