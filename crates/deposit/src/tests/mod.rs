mod decisions;
mod money;
mod replies;
mod sessions;
mod stored;
mod world;
