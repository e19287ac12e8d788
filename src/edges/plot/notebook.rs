//! Shows content inline in an evcxr notebook.

/// Prints `content` between the markers that evcxr looks for.
pub(super) fn show(mime_type: &str, content: &str) {
    println!("EVCXR_BEGIN_CONTENT {mime_type}\n{content}\nEVCXR_END_CONTENT");
}
