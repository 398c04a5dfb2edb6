//! Lines of numbers, with errors that name the line.

/// What is wrong with a file, and where.
#[derive(Debug)]
pub struct Fault {
    pub line: usize,
    pub problem: String,
}

impl From<serde_json::Error> for Fault {
    fn from(error: serde_json::Error) -> Self {
        let message = error.to_string();
        let problem = message.rsplit_once(" at line ").map_or(&*message, |(problem, _)| problem).to_owned();
        Self { line: error.line().max(1), problem }
    }
}

/// The lines of a text that are not blank, however they end.
pub struct Lines<'a> {
    rest: std::vec::IntoIter<(usize, &'a str)>,
    current: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        let lines = text.lines().flat_map(|line| line.split('\r'));
        // DOS programs end their files with Ctrl-Z.
        let trimmed = lines.map(|line| line.trim_matches(|c: char| c.is_whitespace() || c == '\x1a'));
        let rest: Vec<_> = (1..).zip(trimmed).filter(|(_, line)| !line.is_empty()).collect();
        Self { rest: rest.into_iter(), current: 0 }
    }

    /// An error on the line read last.
    pub fn fail<T>(&self, problem: String) -> Result<T, Fault> {
        Err(Fault { line: self.current, problem })
    }

    /// The next line. `what` says what it should hold, here and below.
    pub fn text(&mut self, what: &str) -> Result<&'a str, Fault> {
        let next = self.rest.next();
        self.current = next.map_or(self.current + 1, |(line, _)| line);
        next.map_or_else(|| self.fail(format!("the file ends before {what}")), |(_, text)| Ok(text))
    }

    pub fn list(&mut self, what: &str) -> Result<Vec<f32>, Fault> {
        let number = |word: &str| word.parse().ok().filter(|number: &f32| number.is_finite());
        let words = self.text(what)?.split_whitespace();
        let refuse = |word: &str| self.fail(format!("expected {what}, but '{word:.24}' is not a number"));
        words.map(|word| number(word).map_or_else(|| refuse(word), Ok)).collect()
    }

    pub fn numbers<const N: usize>(&mut self, what: &str) -> Result<[f32; N], Fault> {
        let list = self.list(what)?;
        list[..]
            .try_into()
            .or_else(|_| self.fail(format!("expected {what}: the line has {} numbers, not {N}", list.len())))
    }

    /// A line that holds only a count.
    pub fn count(&mut self, what: &str) -> Result<usize, Fault> {
        let [number] = self.numbers(what)?;
        self.whole(number, what)
    }

    pub fn whole(&self, number: f32, what: &str) -> Result<usize, Fault> {
        if number >= 0.0 && number.fract() == 0.0 {
            return Ok(number as usize);
        }
        self.fail(format!("{what} cannot be {number}"))
    }

    /// Scales numbers from 0..=`most` to 0..=1. Others are refused, unless only rounding put them outside.
    pub fn shares<const N: usize>(&self, numbers: [f32; N], most: f32, what: &str) -> Result<[f32; N], Fault> {
        match numbers.iter().find(|&number| !(-1e-3..=1.001).contains(&(number / most))) {
            Some(number) => self.fail(format!("{what} runs from 0 to {most}, so it cannot be {number}")),
            None => Ok(numbers.map(|number| (number / most).clamp(0.0, 1.0))),
        }
    }

    pub fn end(mut self) -> Result<(), Fault> {
        let extra = self.rest.next();
        extra.map_or(Ok(()), |(line, _)| Err(Fault { line, problem: "the file should have ended before this".into() }))
    }
}

/// Appends one line of numbers.
pub fn push_line(text: &mut String, numbers: impl IntoIterator<Item = f32>) {
    // Adding zero turns -0 into 0.
    *text += &numbers.into_iter().map(|number| (number + 0.0).to_string()).collect::<Vec<_>>().join(" ");
    text.push('\n');
}
