use schemars::{JsonSchema, SchemaGenerator};
use std::collections::{HashMap, HashSet};

fn describe<T: JsonSchema>() -> String {
    let schema = SchemaGenerator::default().into_root_schema_for::<T>();
    format!("{:?}", (schema, T::schema_name(), T::schema_id(), T::inline_schema()))
}

for_each_kind! {
    #[test]
    fn the_schema_is_that_of_std() {
        assert_eq!(describe::<Map<String, Set<u8>>>(), describe::<HashMap<String, HashSet<u8>>>());
        assert_eq!(describe::<Map<i32, bool>>(), describe::<HashMap<i32, bool>>());
        assert_eq!(describe::<Set<String>>(), describe::<HashSet<String>>());
    }
}
