use super::route::Route;

pub fn routes() -> Vec<Route> {
    vec![]
}
