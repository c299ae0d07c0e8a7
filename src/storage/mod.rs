mod blob;

pub use blob::{Backend, Blob};
