//! Finds the entries of a sparse symmetric matrix from its products with a few vectors.
//!
//! A round deals the variables into classes, and gives each a weight t of its own between 0 and 1.
//! Two products for each class, with t and with 1 − t, give each row a *cell* of two sums. A cell
//! that holds one entry shows its column by their ratio. Taking that entry and its mirror image
//! out of all their cells leaves more such cells, as in a peeling decoder (Luby et al. 2001).
//! Later rounds take only the rows that are unfinished.

use super::matrix::{Entry, Matrix, mirrored};
use super::{Products, Room};
use crate::random::Random;

/// The first round deals the variables in order into a prime number of classes, which parts the
/// points of a stencil. 2 and 5 divide most grids' sides.
const PRIMES: [usize; 8] = [3, 7, 11, 13, 17, 23, 31, 37];

/// Classes for each entry in a row. Symmetry gives each entry two cells, so under 1 is enough.
const CLASSES_PER_ENTRY: f64 = 0.7;

/// The relative noise of a product is at least that of rounding the perturbed point. Above the
/// second level, the weights of a class cannot be told apart.
const NOISE_LEVELS: (f64, f64) = (1e-8, 1e-4);

/// A cell is read if it is this many times its noise. Ten times that leaves its row unfinished.
const SIGNAL: f64 = 3.0;

/// A cell that would match more columns than this by chance waits for a round with smaller classes.
const MOST_MATCHES: f64 = 32.0;

/// If a false match is likelier than this, a second cell must agree.
const FALSE_MATCH: f64 = 0.1;

/// Perturbations may be made this many times longer or shorter than usual.
const RANGE: f64 = 256.0;

/// The products that a matrix with this many entries in a row usually takes.
pub fn expected_cost(degree: f64) -> u64 {
    (4.0 * degree + 10.0) as u64
}

/// The memory that it usually takes, for the entries and the cells.
pub fn expected_bytes(n: usize, degree: f64) -> f64 {
    n as f64 * (2.0 * degree + 6.0) * size_of::<Cell>() as f64
}

/// The whole matrix, which has about `degree` entries in a row. Given a `known` one that is nearly
/// right, it looks only for the difference. It gives up at twice the expected cost.
pub async fn discover(
    products: &mut impl Products,
    known: Option<&Matrix>,
    degree: f64,
    mut room: Room,
) -> Option<Matrix> {
    let n = products.units().len();
    // The entries are held twice over while they are sorted.
    room.take(n * (degree as usize + 3), size_of::<Entry>())?;
    if known.is_none() {
        calibrate(products).await?;
    }
    let mut decoder = Decoder {
        entries: known.into_iter().flat_map(Matrix::entries).collect(),
        rounds: Vec::new(),
    };
    let (mut rows, mut noise): (Vec<u32>, _) = ((0..n as u32).collect(), Vec::new());
    let wanted = known.map_or(CLASSES_PER_ENTRY * degree, |_| 0.0);
    let mut classes = PRIMES.into_iter().find(|k| *k as f64 >= wanted)?;
    let (mut classes_left, mut found_before, mut open) = (expected_cost(degree) as usize, 1, n);
    while let Some(left) = classes_left.checked_sub(classes) {
        classes_left = left;
        room.take(rows.len() * classes + n, size_of::<Cell>())?;
        let mut round = Round::deal(n, &rows, classes, &decoder.rounds, known.is_none());
        round.fill(products).await?;
        if noise.is_empty() {
            noise = round.measure_noise(products).await?;
        }
        let found = decoder.add(round, &rows, &noise);

        // Only the first round saw every entry, and taking back a false one reopens its rows.
        let (first, last) = (decoder.rounds.first()?, decoder.rounds.last()?);
        rows = (0..n as u32)
            .filter(|i| first.unread(*i).count() > 0)
            .collect();
        // If a row took part and shows nothing, what it has left is lost in other rows' noise.
        let is_open = |i: &&u32| last.row(**i).is_empty() || last.unread(**i).count() > 0;
        open = rows.iter().filter(is_open).count();
        // A round may find nothing by bad luck. After two, what is left is noise, or dense.
        if open == 0 || found + std::mem::replace(&mut found_before, found) == 0 {
            break;
        }
        let full =
            rows.iter().flat_map(|i| last.unread(*i)).count() as f64 / (classes * open) as f64;
        // As many classes as a row has entries left, if those fall into cells at random.
        let entries_left = -(classes as f64) * libm::log(1.001 - full);
        classes = (entries_left.ceil() as usize).min(2 * classes).max(3);
        classes = classes.min(rows.len());
    }
    (open <= n / 100).then(|| decoder.into_matrix(n, &rows))
}

/// Scales the perturbations so that rounding and the third derivative spoil a product equally.
/// One product has a long perturbation and one a short, and both are compared with a usual one.
async fn calibrate(products: &mut impl Products) -> Option<()> {
    products.rescale(RANGE);
    let (n, random) = (products.units().len(), Random::new(0));
    let mut samples = [1.0, 1.0 / RANGE, 1.0 / (RANGE * RANGE)]
        .map(|scale| Vec::from_iter((0..n).map(|j| scale * random.uniform(j).abs())));
    for sample in &mut samples {
        products.multiply(sample).await?;
    }
    let [long, usual, short] = &samples;
    let error = |other: &[f64], scale: f64| {
        let error = |i: usize| (scale * other[i] - usual[i]) / (usual[i].abs() + f64::MIN_POSITIVE);
        usual_level((0..n).map(|i| error(i).abs()).collect()) / RANGE + f64::EPSILON
    };
    let (truncation, rounding) = (error(long, 1.0 / RANGE), error(short, RANGE));
    products.rescale((rounding / truncation).sqrt().clamp(1.0 / RANGE, RANGE));
    Some(())
}

/// The level that nine rows in ten keep to.
fn usual_level(mut levels: Vec<f64>) -> f64 {
    let place = levels.len() * 9 / 10;
    *levels.select_nth_unstable_by(place, f64::total_cmp).1
}

#[derive(Clone, Copy, Default)]
struct Cell {
    sums: [f64; 2],
    noise: f64,
}

impl Cell {
    /// Without an entry whose column has the weight t.
    fn less(self, value: f64, t: f64) -> [f64; 2] {
        [self.sums[0] - value * t, self.sums[1] - value * (1.0 - t)]
    }
}

fn exceeds([a, b]: [f64; 2], length: f64) -> bool {
    a * a + b * b > length * length
}

/// A variable's part in a round.
#[derive(Clone, Copy)]
struct Code {
    /// Its row of cells, or [`Self::ABSENT`]'s.
    slot: u32,
    class: u32,
    weight: f64,
}

impl Code {
    const ABSENT: Self = Self {
        slot: u32::MAX,
        class: 0,
        weight: 0.0,
    };

    fn is_present(&self) -> bool {
        self.slot != Self::ABSENT.slot
    }
}

struct Round {
    codes: Vec<Code>,
    /// Each class's variables, by ascending weight.
    classes: Vec<Vec<u32>>,
    cells: Vec<Cell>,
}

impl Round {
    fn deal(
        n: usize,
        rows: &[u32],
        count: usize,
        earlier: &[Round],
        starts_in_order: bool,
    ) -> Self {
        let random = Random::new(earlier.len() as u64);
        let mut draws = (0..).map(|k| 0.5 + 0.5 * random.uniform(k));
        let mut draw = || draws.next().unwrap_or_default();
        let mut shuffle = |list: &mut [u32]| {
            for k in 1..list.len() {
                list.swap(k, (draw() * k as f64).round() as usize);
            }
        };
        let mut dealt = rows.to_vec();
        if !(starts_in_order && earlier.is_empty()) {
            shuffle(&mut dealt);
        }
        // Variables that have always shared a class lie together, and so are dealt apart.
        for round in earlier {
            dealt.sort_by_key(|j| round.codes[*j as usize].class);
        }
        let class = |c| dealt.iter().skip(c).step_by(count).copied().collect();
        let mut classes: Vec<Vec<u32>> = (0..count).map(class).collect();
        classes.iter_mut().for_each(|members| shuffle(members));

        let mut codes = vec![Code::ABSENT; n];
        for (slot, i) in rows.iter().enumerate() {
            codes[*i as usize].slot = slot as u32;
        }
        for (class, members) in classes.iter().enumerate() {
            for (place, j) in members.iter().enumerate() {
                // With evenly spaced weights, two equal entries would mimic a third.
                let weight = (place as f64 + 0.1 + 0.8 * draw()) / members.len() as f64;
                let code = &mut codes[*j as usize];
                (code.class, code.weight) = (class as u32, weight);
            }
        }
        Self {
            codes,
            classes,
            cells: vec![Cell::default(); rows.len() * count],
        }
    }

    async fn fill(&mut self, products: &mut impl Products) -> Option<()> {
        let (count, mut product) = (self.classes.len(), vec![0.0; self.codes.len()]);
        for k in 0..2 * count {
            let (class, side) = (k / 2, k % 2);
            product.fill(0.0);
            for &j in &self.classes[class] {
                let t = self.codes[j as usize].weight;
                product[j as usize] = [t, 1.0 - t][side];
            }
            products.multiply(&mut product).await?;
            for (code, sum) in self.codes.iter().zip(&product) {
                if code.is_present() {
                    self.cells[code.slot as usize * count + class].sums[side] = *sum;
                }
            }
        }
        Some(())
    }

    /// The noise in each row, from one more product, which should be the sum of the first round's.
    async fn measure_noise(&self, products: &mut impl Products) -> Option<Vec<f64>> {
        let n = self.codes.len();
        let mut errors = vec![1.0; n];
        products.multiply(&mut errors).await?;
        let mut sizes = vec![f64::MIN_POSITIVE; n];
        for (i, cells) in self.cells.chunks(self.classes.len()).enumerate() {
            for [a, b] in cells.iter().map(|cell| cell.sums) {
                (errors[i], sizes[i]) = (errors[i] - (a + b), sizes[i].max(a.abs() + b.abs()));
            }
        }
        // One sample may be small by chance, so a row also gets the level that most rows keep to.
        let level = usual_level((0..n).map(|i| errors[i].abs() / sizes[i]).collect());
        let usual = 3.0 * level.max(NOISE_LEVELS.0);
        let noise = |i: usize| (usual * sizes[i]).max(1.5 * errors[i].abs());
        (level <= NOISE_LEVELS.1).then(|| (0..n).map(noise).collect())
    }

    fn row(&self, i: u32) -> &[Cell] {
        let (code, count) = (self.codes[i as usize], self.classes.len());
        match code.is_present() {
            true => &self.cells[code.slot as usize * count..][..count],
            false => &[],
        }
    }

    fn unread(&self, i: u32) -> impl Iterator<Item = &Cell> {
        let is_unread = |cell: &&Cell| exceeds(cell.sums, 10.0 * SIGNAL * cell.noise);
        self.row(i).iter().filter(is_unread)
    }

    /// The cell of row i that holds column j, and that column's weight.
    #[inline]
    fn locate(&self, i: usize, j: usize) -> Option<(usize, f64)> {
        let (row, column) = (self.codes[i], self.codes[j]);
        let index = || row.slot as usize * self.classes.len() + column.class as usize;
        (row.is_present() && column.is_present()).then(|| (index(), column.weight))
    }

    /// Reports the row and class of each cell that still holds something.
    #[inline]
    fn remove(&mut self, entry: &Entry, mut report: impl FnMut(u32, usize)) {
        for (i, j) in mirrored(entry.row, entry.column) {
            if let Some((index, t)) = self.locate(i, j) {
                let cell = &mut self.cells[index];
                (cell.sums, cell.noise) = (cell.less(entry.value, t), cell.noise.max(entry.noise));
                if exceeds(cell.sums, SIGNAL * cell.noise) {
                    report(i as u32, self.codes[j].class as usize);
                }
            }
        }
    }

    /// The cells that removing an entry would empty, less the empty ones that it would fill.
    fn votes(&self, entry: &Entry) -> i32 {
        let vote = |(index, t): (usize, f64)| {
            let cell = self.cells[index];
            let noise = cell.noise + entry.noise;
            i32::from(exceeds(cell.sums, noise))
                - i32::from(exceeds(cell.less(entry.value, t), noise))
        };
        let cells = mirrored(entry.row, entry.column).filter_map(|(i, j)| self.locate(i, j));
        cells.map(vote).sum()
    }
}

struct Decoder {
    entries: Vec<Entry>,
    rounds: Vec<Round>,
}

impl Decoder {
    /// Reads all that a new round reveals in these rows, and returns the number of entries.
    fn add(&mut self, mut round: Round, rows: &[u32], noise: &[f64]) -> usize {
        for (cells, i) in round.cells.chunks_mut(round.classes.len()).zip(rows) {
            cells.iter_mut().for_each(|c| c.noise = noise[*i as usize]);
        }
        self.entries
            .iter()
            .for_each(|entry| round.remove(entry, |_, _| ()));
        self.rounds.push(round);

        // A true entry empties a cell, so this ends a chase after false ones.
        let cells: usize = self.rounds.iter().map(|round| round.cells.len()).sum();
        let (newest, mut found) = (self.rounds.len() - 1, 0);
        let mut changed = Vec::new();
        for &row in rows {
            let classes = 0..self.rounds[newest].classes.len();
            changed.extend(classes.map(|class| (newest, row, class)));
            while let Some((round, row, class)) = changed.pop().filter(|_| found < cells) {
                let Some(entry) = self.read(&self.rounds[round], row, class) else {
                    continue;
                };
                for (index, round) in self.rounds.iter_mut().enumerate() {
                    round.remove(&entry, |row, class| changed.push((index, row, class)));
                }
                self.entries.push(entry);
                found += 1;
            }
        }
        found
    }

    /// The entry in a cell, if it holds just one.
    #[inline]
    fn read(&self, round: &Round, row: u32, class: usize) -> Option<Entry> {
        let (cell, members) = (round.row(row)[class], &round.classes[class]);
        let (
            Cell {
                sums: [a, b],
                noise,
            },
            count,
        ) = (cell, members.len() as f64);
        if !exceeds(cell.sums, SIGNAL * noise) {
            return None;
        }
        let (place, doubt) = (count * a / (a + b), count * noise / (a + b).abs());
        if 2.0 * doubt > MOST_MATCHES {
            return None;
        }
        let needed = if 2.0 * doubt < FALSE_MATCH { 1 } else { 2 };
        let places = (place - doubt) as usize..(place + doubt + 1.0).min(count) as usize;
        members.get(places)?.iter().find_map(|&column| {
            let t = round.codes[column as usize].weight;
            let value = (a * t + b * (1.0 - t)) / (t * t + (1.0 - t) * (1.0 - t));
            let entry = Entry {
                row,
                column,
                value,
                noise,
            };
            let votes = || self.rounds.iter().map(|r| r.votes(&entry)).sum::<i32>();
            (!exceeds(cell.less(value, t), noise) && votes() >= needed).then_some(entry)
        })
    }

    /// A few rows may stay unfinished. What they hold goes to the diagonal, to dominate it.
    fn into_matrix(mut self, n: usize, unfinished: &[u32]) -> Matrix {
        for &i in unfinished {
            let unread = self.rounds[0].unread(i).flat_map(|cell| cell.sums);
            let entry = Entry::certain(i as usize, i as usize, unread.map(f64::abs).sum());
            self.entries.push(entry);
        }
        drop(self.rounds);
        Matrix::symmetric(n, self.entries)
    }
}
