//! Writes NetCDF files in the classic format.

/// A type of number, with its code in the format.
#[derive(Clone, Copy)]
pub enum Type {
    Short = 3,
    Int = 4,
    Float = 5,
    Double = 6,
}

const CHARACTERS: usize = 2;

// What marks each list of the header.
const DIMENSIONS: usize = 10;
const VARIABLES: usize = 11;
const ATTRIBUTES: usize = 12;

#[derive(Clone)]
pub struct Variable {
    name: String,
    dimensions: Vec<String>,
    kind: Type,
    values: Vec<f64>,
    attributes: Vec<Vec<u8>>,
}

/// A variable of doubles. `dimensions` has blanks between their names.
pub fn variable(name: &str, dimensions: &str, values: &[f64]) -> Variable {
    Variable {
        name: name.to_owned(),
        dimensions: dimensions.split(' ').map(str::to_owned).collect(),
        kind: Type::Double,
        values: values.to_vec(),
        attributes: Vec::new(),
    }
}

impl Variable {
    pub fn of_type(self, kind: Type) -> Self {
        Self { kind, ..self }
    }

    pub fn with(mut self, name: &str, value: &str) -> Self {
        let attribute = [text(name), word(CHARACTERS), text(value)];
        self.attributes.push(attribute.concat());
        self
    }

    pub fn with_numbers(mut self, name: &str, kind: Type, values: &[f64]) -> Self {
        let attribute = [
            text(name),
            word(kind as usize),
            word(values.len()),
            numbers(kind, values),
        ];
        self.attributes.push(attribute.concat());
        self
    }

    fn header(&self, dimensions: &[(&str, usize)], start: usize) -> Vec<u8> {
        let number = |name: &String| dimensions.iter().position(|(own, _)| own == name);
        let own = self.dimensions.iter().map(|name| number(name).unwrap());
        let parts = [
            text(&self.name),
            word(self.dimensions.len()),
            own.flat_map(word).collect(),
            list(ATTRIBUTES, &self.attributes),
            word(self.kind as usize),
            word(self.data().len()),
            word(start),
        ];
        parts.concat()
    }

    fn data(&self) -> Vec<u8> {
        numbers(self.kind, &self.values)
    }
}

/// A file with these dimensions, each with its length.
pub fn netcdf(dimensions: &[(&str, usize)], variables: &[Variable]) -> Vec<u8> {
    let header = |mut start: usize| {
        let dimension = |&(name, length): &(&str, usize)| [text(name), word(length)].concat();
        let mut described = Vec::new();
        for variable in variables {
            described.push(variable.header(dimensions, start));
            start += variable.data().len();
        }
        let parts = [
            b"CDF\x01".to_vec(),
            word(0),
            list(
                DIMENSIONS,
                &Vec::from_iter(dimensions.iter().map(dimension)),
            ),
            list(ATTRIBUTES, &[]),
            list(VARIABLES, &described),
        ];
        parts.concat()
    };
    let mut bytes = header(header(0).len());
    bytes.extend(variables.iter().flat_map(Variable::data));
    bytes
}

fn word(number: usize) -> Vec<u8> {
    (number as u32).to_be_bytes().to_vec()
}

fn padded(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

fn text(text: &str) -> Vec<u8> {
    [word(text.len()), padded(text.into())].concat()
}

fn list(mark: usize, items: &[Vec<u8>]) -> Vec<u8> {
    let mark = if items.is_empty() { 0 } else { mark };
    [word(mark), word(items.len()), items.concat()].concat()
}

fn numbers(kind: Type, values: &[f64]) -> Vec<u8> {
    let bytes = |&value: &f64| match kind {
        Type::Short => (value as i16).to_be_bytes().to_vec(),
        Type::Int => (value as i32).to_be_bytes().to_vec(),
        Type::Float => (value as f32).to_be_bytes().to_vec(),
        Type::Double => value.to_be_bytes().to_vec(),
    };
    padded(values.iter().flat_map(bytes).collect())
}
