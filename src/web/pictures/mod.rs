use super::route::Route;

pub fn routes() -> Vec<Route> {
    vec![]
}

/// The HTML that a picture's own page shows of it. Empty for any other file.
pub async fn section(_visit: &super::visit::Visit, _entry: &crate::catalog::Entry) -> crate::error::Result<String> {
    Ok(String::new())
}
