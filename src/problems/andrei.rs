//! The collection of Andrei (2008), with the small classics that papers use beside it.

pub(super) mod blocks;
mod bordered;
mod chains;
mod classics;
mod coupled;
mod cumulative;
mod cute_chains;
mod dixmaan;
mod separable;
mod waves;

use super::{Dimensions, Function};

pub static TABLES: [&[Function]; 9] = [
    blocks::TABLE,
    separable::TABLE,
    chains::TABLE,
    cute_chains::TABLE,
    coupled::TABLE,
    bordered::TABLE,
    cumulative::TABLE,
    dixmaan::TABLE,
    classics::TABLE,
];

const fn entry(dimensions: Dimensions) -> Function {
    Function::blank("Andrei (2008) and classics", dimensions)
}
