mod delivery;
mod error;
mod storage;
