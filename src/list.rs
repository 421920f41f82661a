//! Short lists that hold each item once, and an order for long ones.

/// An item's index in a list, to which it is added if it is new.
pub(crate) fn index_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|other| *other == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// The numbers below a count, each far from the last few. Reversing their bits does that.
pub(crate) fn scrambled(count: usize) -> impl Iterator<Item = usize> {
    let bits = count.next_power_of_two().trailing_zeros();
    let reversed = (0..1usize << bits).map(move |at| at.reverse_bits().checked_shr(usize::BITS - bits).unwrap_or(0));
    reversed.filter(move |&number| number < count)
}
