//! Maps on the sphere, to and from coefficients.
//!
//! A map is a stack of rings. A Fourier transform along each ring gives its *phases*, one for each order, and a
//! Legendre sum across the rings gives the coefficients of that order.

mod fourier;
mod healpix;
mod legendre;
pub(crate) mod map;
mod phases;
pub(crate) mod product;
mod resample;
pub(crate) mod sampling;

/// The least number from `n` up with no prime factor above 5.
fn smooth(n: usize) -> usize {
    let divide_out =
        |n, prime| std::iter::successors(Some(n), |n: &usize| n.is_multiple_of(prime).then(|| n / prime)).last();
    (n.max(1)..).find(|&n| [2, 3, 5].into_iter().try_fold(n, divide_out) == Some(1)).unwrap_or(n)
}
