//! The Huffman codes of JPEG, which its lossless and its lossy form share.

/// Codes up to this long are found in one step.
const QUICK_BITS: u32 = 10;

/// Moves the coded bytes before the next marker into `data`.
pub fn unstuff(rest: &mut &[u8], data: &mut Vec<u8>) -> Option<()> {
    data.clear();
    loop {
        data.extend_from_slice(rest.split_off(..rest.iter().position(|&byte| byte == 0xFF)?)?);
        rest.split_off(..rest.iter().position(|&byte| byte != 0xFF)?)?;
        if *rest.split_off_first()? != 0 {
            data.extend([0; Bits::SLACK]);
            return Some(());
        }
        data.push(0xFF);
    }
}

/// The tables that a stream has defined, by the byte that holds their class and their slot.
#[derive(Default)]
pub struct Tables<'a>(Vec<(u8, &'a [u8], &'a [u8])>);

impl<'a> Tables<'a> {
    /// Takes in the body of a DHT segment.
    pub fn define(&mut self, mut body: &'a [u8]) -> Option<()> {
        while let Some(&slot) = body.split_off_first() {
            let counts = body.split_off(..16)?;
            self.0.push((slot, counts, body.split_off(..counts.iter().map(|&count| usize::from(count)).sum())?));
        }
        Some(())
    }

    pub fn get(&self, slot: u8) -> Option<Table> {
        let (_, counts, symbols) = self.0.iter().rfind(|(defined, ..)| *defined == slot)?;
        Table::new(counts, symbols)
    }
}

/// A Huffman table whose symbols hold the bit counts of the numbers after them.
pub struct Table {
    /// The length and symbol of the code that begins each bit pattern; length 0 if it is longer.
    quick: [(u8, u8); 1 << QUICK_BITS],
    /// The longer codes, with their length and symbol.
    long: Vec<(u32, u8, u8)>,
}

impl Table {
    fn new(counts: &[u8], symbols: &[u8]) -> Option<Self> {
        let mut table = Self { quick: [(0, 0); _], long: Vec::new() };
        let (mut code, mut symbols) = (0u32, symbols.iter());
        for (length, &count) in (1u8..).zip(counts) {
            for &symbol in symbols.by_ref().take(count.into()) {
                (code >> length == 0).then_some(())?;
                match QUICK_BITS.checked_sub(length.into()) {
                    Some(spare) => table.quick[(code << spare) as usize..][..1 << spare].fill((length, symbol)),
                    None => table.long.push((code, length, symbol)),
                }
                code += 1;
            }
            code <<= 1;
        }
        Some(table)
    }
}

pub struct Bits<'a> {
    data: &'a [u8],
    position: usize,
}

impl<'a> Bits<'a> {
    /// Zeros after the data, so that a whole word can always be loaded.
    const SLACK: usize = 8;

    /// `data` comes from [`unstuff`].
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, position: 0 }
    }

    /// Damage puts the codes out of step, so that they end too early or too late.
    pub fn is_at_end(&self) -> bool {
        (self.data.len() - Self::SLACK).checked_sub(self.position.div_ceil(8)).is_some_and(|left| left <= 4)
    }

    /// The next difference, modulo 65536.
    #[inline]
    pub fn difference(&mut self, table: &Table) -> Option<u16> {
        let (size, following) = self.symbol(table)?;
        if size >= 16 {
            return (size == 16).then_some(0x8000);
        }
        Some(self.number(size, following))
    }

    /// The next symbol, whose high half counts zeros, and the coefficient after those.
    #[inline]
    pub fn coefficient(&mut self, table: &Table) -> Option<(u8, i16)> {
        let (symbol, following) = self.symbol(table)?;
        Some((symbol, self.number(symbol & 15, following) as i16))
    }

    /// The next symbol, and the 16 bits after its code.
    #[inline]
    fn symbol(&mut self, table: &Table) -> Option<(u8, u64)> {
        let word = u64::from_be_bytes(*self.data.get(self.position / 8..)?.first_chunk()?) << (self.position % 8);
        let (length, symbol) = match table.quick[(word >> (64 - QUICK_BITS)) as usize] {
            (0, _) => {
                let found = table.long.iter().find(|&&(code, length, _)| word >> (64 - length) == u64::from(code))?;
                (found.1, found.2)
            }
            found => found,
        };
        self.position += usize::from(length);
        Some((symbol, word << length >> 48))
    }

    /// The signed number in the first `size` of those bits, modulo 65536.
    #[inline]
    fn number(&mut self, size: u8, following: u64) -> u16 {
        self.position += usize::from(size);
        let value = (following >> (16 - size)) as u16;
        let full = (1u16 << size) - 1;
        if value > full / 2 { value } else { value.wrapping_sub(full) }
    }
}
