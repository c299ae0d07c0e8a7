mod delivery;
mod error;
mod imaging;
mod outbound;
mod storage;
