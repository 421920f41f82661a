//! The CPUs for the workers of a host that binds its threads.
//!
//! With `OMP_PROC_BIND` set, OpenMP binds the caller to one *place*, and new threads would inherit that. Its places
//! together are the CPUs that the process had when it started, so they keep within a launcher's binding of a rank. The
//! kernel keeps every thread within its cpuset.

#[cfg(target_os = "linux")]
pub(super) use linux::Cpus;

#[cfg(not(target_os = "linux"))]
#[derive(Clone, Copy)]
pub(super) enum Cpus {}

#[cfg(not(target_os = "linux"))]
impl Cpus {
    pub(super) fn of_bound_job() -> Option<Self> {
        None
    }

    pub(super) fn bind_this_thread(&self) {}

    pub(super) fn parallelism(&self) -> usize {
        1
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use crate::runtime::headroom::reserve_headroom;
    use libc::{c_int, c_void, cpu_set_t};
    use once_cell::race::OnceBox;
    use std::ffi::{CStr, CString};

    const BINDING_VARIABLES: [&str; 4] = ["OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY"];
    const RUNTIMES: [&str; 4] = ["libgomp", "libomp", "libiomp", "libnvomp"];
    /// Linux is built for at most 8,192 CPUs.
    const WORDS: usize = 8192 / 64;

    /// A bit for each CPU.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(in crate::runtime) struct Cpus([u64; WORDS]);

    impl Cpus {
        fn of_this_thread() -> Option<Self> {
            let mut cpus = Self([0; WORDS]);
            // SAFETY: the buffer has the size that is passed.
            let status =
                unsafe { libc::sched_getaffinity(0, size_of::<Self>(), cpus.0.as_mut_ptr().cast::<cpu_set_t>()) };
            (status == 0).then_some(cpus)
        }

        /// The job's CPUs, if OpenMP has bound this thread to a part of them. A binding of the host's own is kept.
        pub(in crate::runtime) fn of_bound_job() -> Option<Self> {
            // Kept, because looking again after a `fork` could meet a lock of the loader that another thread held.
            static PLACES: OnceBox<Vec<Cpus>> = OnceBox::new();
            BINDING_VARIABLES.iter().find_map(std::env::var_os)?;
            let places = PLACES.get_or_try_init(|| openmp_places().map(Box::new).ok_or(())).ok()?;
            let join = |all: Self, place: &Self| Self(std::array::from_fn(|word| all.0[word] | place.0[word]));
            places.contains(&Self::of_this_thread()?).then(|| places.iter().fold(Self([0; WORDS]), join))
        }

        /// If the kernel refuses, the thread stays where it is.
        pub(in crate::runtime) fn bind_this_thread(&self) {
            // SAFETY: the buffer has the size that is passed.
            unsafe { libc::sched_setaffinity(0, size_of::<Self>(), self.0.as_ptr().cast::<cpu_set_t>()) };
        }

        /// How many threads can run at once on these CPUs, within any quota of the cgroup.
        pub(in crate::runtime) fn parallelism(&self) -> usize {
            let count = || {
                self.bind_this_thread();
                std::thread::available_parallelism().map_or(1, usize::from)
            };
            on_another_thread(count).unwrap_or(1)
        }
    }

    /// The paths of the OpenMP runtimes that are loaded. Python loads them so that a search by symbol would miss them.
    fn loaded_runtimes() -> Vec<CString> {
        unsafe extern "C" fn note(object: *mut libc::dl_phdr_info, _: usize, paths: *mut c_void) -> c_int {
            // SAFETY: the loader passes a live description, and `paths` is the vector below.
            unsafe {
                let name = (*object).dlpi_name;
                if !name.is_null()
                    && RUNTIMES.iter().any(|runtime| CStr::from_ptr(name).to_string_lossy().contains(runtime))
                {
                    (*paths.cast::<Vec<CString>>()).push(CStr::from_ptr(name).to_owned());
                }
            }
            0
        }
        let mut paths = Vec::new();
        // SAFETY: the callback does not unwind, and the vector outlives the call.
        unsafe { libc::dl_iterate_phdr(Some(note), (&raw mut paths).cast()) };
        paths
    }

    /// The places of the first runtime that has several.
    fn openmp_places() -> Option<Vec<Cpus>> {
        loaded_runtimes().iter().find_map(|path| {
            // SAFETY: this loads nothing new, and the handle is open while its functions run.
            unsafe {
                let library = libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD);
                let library = (!library.is_null()).then_some(library)?;
                let places = places_of(library);
                libc::dlclose(library);
                places.filter(|places| places.len() > 1)
            }
        })
    }

    /// Runs what may bind its thread, so that the caller's CPUs never change.
    fn on_another_thread<T: Send>(ask: impl FnOnce() -> T + Send) -> Option<T> {
        const STACK: usize = 1 << 20;
        reserve_headroom(STACK).ok()?;
        std::thread::scope(|scope| {
            std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, ask).ok()?.join().ok()
        })
    }

    /// # Safety
    /// `library` is an open handle.
    unsafe fn places_of(library: *mut c_void) -> Option<Vec<Cpus>> {
        // SAFETY: OpenMP 4.5 fixes these signatures, a missing symbol becomes `None`, and `ids` has the size asked for.
        unsafe {
            use std::mem::transmute;
            let symbol = |name: &CStr| libc::dlsym(library, name.as_ptr());
            let count = transmute::<*mut c_void, Option<extern "C" fn() -> c_int>>(symbol(c"omp_get_num_places"))?;
            let size =
                transmute::<*mut c_void, Option<extern "C" fn(c_int) -> c_int>>(symbol(c"omp_get_place_num_procs"))?;
            let list =
                transmute::<*mut c_void, Option<extern "C" fn(c_int, *mut c_int)>>(symbol(c"omp_get_place_proc_ids"))?;
            let place = |place| {
                let mut ids = vec![0; size(place).max(0) as usize];
                list(place, ids.as_mut_ptr());
                let mut cpus = Cpus([0; WORDS]);
                ids.iter()
                    .map(|&id| id as usize)
                    .filter(|&id| id < 64 * WORDS)
                    .for_each(|id| cpus.0[id / 64] |= 1 << (id % 64));
                cpus
            };
            // LLVM's runtime starts when it is first asked, and binds the thread that asks. Asking here and restoring the
            // caller's CPUs would not do: the runtime would take the caller for bound, and never bind it for the host.
            on_another_thread(|| (0..count()).map(place).collect())
        }
    }
}
