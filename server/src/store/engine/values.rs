//! Rust values to and from the three column types that the schema uses.

use crate::model::{MessageId, Token, VapidKey};
use crate::store::error::{Result, StoreError};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::borrow::Cow;
use uuid::Uuid;
use wakeline_protocol::Urgency;

/// A parameter. Even NULL has a type, so that PostgreSQL never has to guess one.
#[derive(Debug)]
pub enum Bound<'a> {
    Int(Option<i64>),
    Text(Option<Cow<'a, str>>),
    Blob(Option<&'a [u8]>),
    /// SQLite takes arrays only in [`super::Sql::all_for_each`].
    Ints(Vec<Option<i64>>),
    Texts(Vec<Option<&'a str>>),
    Blobs(Vec<&'a [u8]>),
}

impl Bound<'_> {
    pub fn array_length(&self) -> Option<usize> {
        match self {
            Self::Int(_) | Self::Text(_) | Self::Blob(_) => None,
            Self::Ints(numbers) => Some(numbers.len()),
            Self::Texts(texts) => Some(texts.len()),
            Self::Blobs(blobs) => Some(blobs.len()),
        }
    }
}

/// A cell of a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Null,
    Int(i64),
    Text(String),
    Blob(Vec<u8>),
}

/// A text column that holds JSON.
pub struct Json<T>(pub T);

pub trait Param {
    fn bind(&self) -> Bound<'_>;
}

pub trait Nullable: Param {
    const NULL: Bound<'static>;
}

macro_rules! params {
    ($($type:ty => $variant:ident, |$value:ident| $bound:expr;)*) => {$(
        impl Param for $type {
            fn bind(&self) -> Bound<'_> {
                let $value = self;
                Bound::$variant(Some($bound))
            }
        }
        impl Nullable for $type {
            const NULL: Bound<'static> = Bound::$variant(None);
        }
    )*};
}

params! {
    i64 => Int, |number| *number;
    bool => Int, |flag| i64::from(*flag);
    str => Text, |text| Cow::Borrowed(text);
    String => Text, |text| Cow::Borrowed(text);
    [u8] => Blob, |bytes| bytes;
    Vec<u8> => Blob, |bytes| bytes;
    Uuid => Blob, |uuid| uuid.as_bytes();
    Token => Blob, |token| &token.0;
    MessageId => Blob, |id| &id.0;
    VapidKey => Blob, |key| &key.0;
}

impl<T: Serialize> Param for Json<T> {
    fn bind(&self) -> Bound<'_> {
        Bound::Text(Some(serde_json::to_string(&self.0).expect("the model has only string keys").into()))
    }
}

impl<T: Serialize> Nullable for Json<T> {
    const NULL: Bound<'static> = Bound::Text(None);
}

/// One field of every row, as an array.
pub struct Column<'a, Row, Field>(pub &'a [Row], pub fn(&'a Row) -> Field);

macro_rules! columns {
    ($($field:ty => $variant:ident),*) => {$(
        impl<'a, Row> Param for Column<'a, Row, $field> {
            fn bind(&self) -> Bound<'_> {
                Bound::$variant(self.0.iter().map(|row| self.1(row).into()).collect())
            }
        }
    )*};
}

columns! { i64 => Ints, Option<i64> => Ints, Option<&'a str> => Texts, &'a [u8] => Blobs }

impl<T: Param + ?Sized> Param for &T {
    fn bind(&self) -> Bound<'_> {
        T::bind(self)
    }
}

impl<T: Nullable + ?Sized> Nullable for &T {
    const NULL: Bound<'static> = T::NULL;
}

impl<T: Nullable> Param for Option<T> {
    fn bind(&self) -> Bound<'_> {
        self.as_ref().map_or(T::NULL, T::bind)
    }
}

pub trait FromValue: Sized {
    fn from_value(value: Value) -> Option<Self>;
}

macro_rules! from_values {
    ($($type:ty => $variant:ident, |$value:ident| $converted:expr;)*) => {$(
        impl FromValue for $type {
            fn from_value(value: Value) -> Option<Self> {
                if let Value::$variant($value) = value { $converted } else { None }
            }
        }
    )*};
}

from_values! {
    i64 => Int, |number| Some(number);
    bool => Int, |number| Some(number != 0);
    Urgency => Int, |number| Urgency::ALL.into_iter().find(|urgency| *urgency as i64 == number);
    String => Text, |text| Some(text);
    Vec<u8> => Blob, |bytes| Some(bytes);
    Uuid => Blob, |bytes| Uuid::from_slice(&bytes).ok();
    Token => Blob, |bytes| bytes.try_into().ok().map(Token);
    MessageId => Blob, |bytes| bytes.try_into().ok().map(MessageId);
    VapidKey => Blob, |bytes| bytes.try_into().ok().map(VapidKey);
}

impl<T: DeserializeOwned> FromValue for Json<T> {
    fn from_value(value: Value) -> Option<Self> {
        serde_json::from_str(&String::from_value(value)?).ok().map(Json)
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Value) -> Option<Self> {
        if value == Value::Null { Some(None) } else { T::from_value(value).map(Some) }
    }
}

/// Reads a row's cells from left to right.
pub struct Cells(std::vec::IntoIter<Value>);

impl Cells {
    pub fn take<T: FromValue>(&mut self) -> Result<T> {
        let unreadable = || StoreError::Failed(format!("a column is not a {}", std::any::type_name::<T>()));
        self.0.next().and_then(T::from_value).ok_or_else(unreadable)
    }
}

pub trait FromRow: Sized {
    fn from_cells(cells: &mut Cells) -> Result<Self>;

    fn from_row(row: Vec<Value>) -> Result<Self> {
        Self::from_cells(&mut Cells(row.into_iter()))
    }
}

impl<T: FromValue> FromRow for T {
    fn from_cells(cells: &mut Cells) -> Result<Self> {
        cells.take()
    }
}

macro_rules! tuple_rows {
    ($(($($part:ident),*))*) => {$(
        impl<$($part: FromRow),*> FromRow for ($($part,)*) {
            fn from_cells(cells: &mut Cells) -> Result<Self> {
                Ok(($($part::from_cells(cells)?,)*))
            }
        }
    )*};
}

tuple_rows! { (A, B) (A, B, C) (A, B, C, D) (A, B, C, D, E) }
