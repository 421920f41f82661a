//! Warnings: input that is allowed, and is probably not what was meant.
//!
//! Each thread has its own list, so a call must warn on its caller's thread, and never from a worker.

use std::cell::{Cell, RefCell};
use std::ffi::c_char;

/// The bytes of a thread's list, with its closing zero.
const LIST_LEN: usize = 8192;
/// So many lines of one kind are kept, so that a loop which repeats one slip leaves room for the others.
const MOST_OF_A_KIND: usize = 8;
/// The text of the line that stands for those that were left out. The list always has room for it.
const LEFT_OUT: &str = "further warnings were left out. Read the list and clear it more often";

macro_rules! kinds {
    ($($(#[$doc:meta])+ $kind:ident = $name:literal,)+) => {
        /// What a warning is about.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum WarningKind {
            $($(#[$doc])+ $kind,)+
        }

        impl WarningKind {
            const ALL: &[Self] = &[$(Self::$kind),+];

            /// The name that starts its line in `slsht_warnings`. It never changes.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)+
                }
            }
        }
    };
}

kinds! {
    /// The radius looks like one in degrees.
    RadiusInDegrees = "radius-in-degrees",
    /// The bands go past what the samples resolve.
    AliasedBands = "aliased-bands",
    /// Most discs hold no sample, or none holds one with a weight.
    PlacesOffMap = "places-off-map",
    /// A map holds a value that seems to mark missing data.
    FillValue = "fill-value",
    /// A map's mean is far above its variation.
    LargeMean = "large-mean",
    /// The noise is said to be more than the whole map.
    ExcessVariance = "excess-variance",
    /// A map seems to have white noise that its field was not told of.
    UndeclaredNoise = "undeclared-noise",
    /// A spectrum is too steep for any trend.
    TooSteep = "too-steep",
    /// A field has a strong direction, so its errors are too small.
    StrongDirection = "strong-direction",
    /// The shapes were left out, and a spectrum is steep.
    FlatShapes = "flat-shapes",
    /// Many resolved bandpowers are negative.
    ManyNegative = "many-negative",
    /// A fit has no result at some places that have bandpowers.
    UnconvergedFits = "unconverged-fits",
    /// Some samples lie in no disc of a filter.
    UncoveredSamples = "uncovered-samples",
    /// The list was full, and some warnings were left out.
    MoreWarnings = "more-warnings",
    /// The areas that came with some points are far from those that their spacing implies.
    WrongAreas = "wrong-areas",
}

/// One doubt about a call's input or result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// The cause and the mend.
    pub message: String,
}

impl std::fmt::Display for Warning {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}: {}", self.kind.name(), self.message)
    }
}

// The list is on the heap, since a thread's own storage is taken from the stack of every thread in the host. Its
// destructor delays the library's unloading, so only a thread that has warned touches it.
thread_local! {
    /// Lines with a newline between them, and a zero after the last.
    static LIST: RefCell<String> = const { RefCell::new(String::new()) };
    static HAS_LINES: Cell<bool> = const { Cell::new(false) };
}

/// Reads this thread's list, unless it is empty or the thread is ending.
fn read_list<T>(read: impl FnOnce(&str) -> T) -> Option<T> {
    HAS_LINES.get().then(|| LIST.try_with(|list| read(&list.borrow())).ok()).flatten()
}

fn text() -> String {
    read_list(|list| list.trim_end_matches('\0').into()).unwrap_or_default()
}

/// This thread's list, as a C string.
pub(crate) fn warnings_as_c_string() -> *const c_char {
    read_list(|list| list.as_ptr().cast()).unwrap_or(c"".as_ptr())
}

/// This thread's warnings since they were last cleared, oldest first. None is there twice.
pub fn warnings() -> Vec<Warning> {
    let parse = |line: &str| {
        let (name, message) = line.split_once(": ")?;
        let kind = *WarningKind::ALL.iter().find(|kind| kind.name() == name)?;
        Some(Warning { kind, message: message.into() })
    };
    text().lines().filter_map(parse).collect()
}

/// Empties this thread's list of warnings.
pub fn clear_warnings() {
    HAS_LINES.set(false);
}

/// Adds a warning to this thread's list, unless it is there already. `warn!` is the way to call it.
#[cold]
pub(crate) fn add_warning(kind: WarningKind, message: &str) {
    debug_assert_ne!(std::thread::current().name(), Some(super::process::WORKER_NAME), "no caller would see it");
    let warning = Warning { kind, message: message.replace(['\n', '\r', '\0'], " ") };
    let earlier = warnings();
    if earlier.contains(&warning) {
        return;
    }
    let start = text().len();
    let line = format!("{}{warning}\0", if start == 0 { "" } else { "\n" });
    let kept_free = format!("\n{}: {LEFT_OUT}", WarningKind::MoreWarnings.name()).len();
    let has_room = start + line.len() + kept_free <= LIST_LEN
        && earlier.iter().filter(|other| other.kind == kind).count() < MOST_OF_A_KIND;
    if has_room || kind == WarningKind::MoreWarnings {
        let add = |list: &RefCell<String>| {
            let mut list = list.borrow_mut();
            list.truncate(start);
            // It never moves, so a caller's pointer to it stays valid.
            list.reserve(LIST_LEN - start);
            list.push_str(&line);
        };
        HAS_LINES.set(LIST.try_with(add).is_ok());
    } else {
        warn!(MoreWarnings, "{LEFT_OUT}");
    }
}

/// `warn!(Kind, "the cause. The mend")` adds a line to this thread's list. It formats as `format!` does.
macro_rules! warn_of {
    ($kind:ident, $($message:tt)+) => {
        $crate::runtime::warnings::add_warning($crate::runtime::warnings::WarningKind::$kind, &format!($($message)+))
    };
}
// A macro that is defined as `warn` cannot be exported, since the built-in attribute has that name.
pub(crate) use warn_of as warn;
