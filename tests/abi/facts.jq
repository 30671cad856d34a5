# Turns clang's syntax tree of a released header into a C program, which prints the layouts and the
# constants of the header that it is compiled with. It compiles only if all types are as released.

def show(expression): "printf(\"%s = %lld\\n\", \(expression | tojson), (long long)\(expression));";

def same_type(subject; type):
    "_Static_assert(__builtin_types_compatible_p(typeof(\(subject)), \(type)), \"\(subject) has another type\");";

# The reserved fields may shrink. The only struct without a name is the element of an array.
def fields($struct; $prefix):
    .inner as $members
    | range($members | length) as $i
    | $members[$i]
    | select(.kind == "FieldDecl" and .name != "reserved")
    | "\($prefix)\(.name)" as $field
    | "((\($struct) *)0)->\($field)" as $value
    | show("offsetof(\($struct), \($field))"), show("sizeof(\($value))"),
      if .type.qualType | contains("unnamed")
      then $members[$i - 1] | fields($struct; "\($field)[0].")
      else same_type($value; .type.qualType) end;

def facts:
    if .kind == "RecordDecl" and .completeDefinition then
        "struct \(.name)" as $struct
        | show("sizeof(\($struct))"), show("_Alignof(\($struct))"), fields($struct; "")
    elif .kind == "EnumDecl" then show("sizeof(enum \(.name))"), show(.inner[].name)
    elif .kind == "FunctionDecl" or .kind == "TypedefDecl" then same_type(.name; .type.qualType)
    else empty end;

"#include <stdio.h>", "#include <supermini.h>", "int main(void) {",
(.inner[] | select(.name // "" | startswith("supermini")) | facts),
show($macros | splits("\n")),
"}"
