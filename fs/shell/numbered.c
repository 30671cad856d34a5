#include "fs/shell/numbered.h"

#include "fs/base/error.h"
#include "fs/front/notation.h"

int numbered_operands(const struct call *call, string_list *paths, struct supermini_error *err)
{
    const string_list *listed = call->listed;

    for (size_t i = 0; i < call->operands.count; i++) {
        const char *operand = call->operands.items[i];
        uint64_t number;

        if (call_has(call, 'n')) {
            if (listed->count == 0)
                return fail(err, ENOENT, "nothing is listed; 'ls -N' numbers the entries");
            if (!number_parse(operand, listed->count, &number) || number == 0)
                return fail(err, ENOENT,
                            "the last listing has the numbers 1 to %zu, and no '%.64s'",
                            listed->count, operand);
            operand = listed->items[number - 1];
        }
        if (string_list_add(paths, operand, err) < 0)
            return -1;
    }
    return 0;
}
