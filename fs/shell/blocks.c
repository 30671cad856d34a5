#include "fs/shell/blocks.h"

#include <string.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/front/console.h"

const char *operand_value(const char *operand, const char *key)
{
    const size_t length = strlen(key);

    return strncmp(operand, key, length) == 0 && operand[length] == '=' ? operand + length + 1
                                                                        : NULL;
}

int block_size_parse(const char *text, uint64_t *size, struct supermini_error *err)
{
    if (size_parse(text, size, err) < 0)
        return -1;
    return *size ? 0 : fail(err, EINVAL, "a block has at least one byte");
}

int blocks_advance(struct supermini_progress *done, uint64_t bytes, struct supermini_error *err)
{
    done->bytes += bytes;
    return console_observer.progress(NULL, done) ? 0 : fail(err, ECANCELED, "interrupted");
}
