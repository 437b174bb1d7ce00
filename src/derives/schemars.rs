//! The JSON schema of std's map or set. The B-tree collections have the same one, and need no `std`.

use alloc::borrow::Cow;
use alloc::collections::{BTreeMap, BTreeSet};
use schemars::{JsonSchema, Schema, SchemaGenerator};

macro_rules! schema_of {
    ($theirs:ty) => {
        fn inline_schema() -> bool {
            <$theirs>::inline_schema()
        }

        fn schema_name() -> Cow<'static, str> {
            <$theirs>::schema_name()
        }

        fn schema_id() -> Cow<'static, str> {
            <$theirs>::schema_id()
        }

        fn json_schema(generator: &mut SchemaGenerator) -> Schema {
            <$theirs>::json_schema(generator)
        }
    };
}

macro_rules! implement {
    ($map:ident, $set:ident) => {
        impl<K: JsonSchema, V: JsonSchema, S> JsonSchema for crate::$map<K, V, S> {
            schema_of!(BTreeMap<K, V>);
        }

        impl<T: JsonSchema, S> JsonSchema for crate::$set<T, S> {
            schema_of!(BTreeSet<T>);
        }
    };
}

for_each_kind!(implement);
