/* mknod: makes a FIFO or a device. */
#include <ctype.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/base/error.h"
#include "fs/cli/command.h"
#include "fs/cli/mode.h"
#include "fs/front/console.h"

/* Returns 0 for an unknown type. As in coreutils only the first letter counts. */
static uint32_t kind_for(const char *type)
{
    switch (type[0]) {
    case 'b':
        return S_IFBLK;
    case 'c':
    case 'u':
        return S_IFCHR;
    case 'p':
        return S_IFIFO;
    default:
        return 0;
    }
}

/* The number is hexadecimal after "0x", and octal after "0". */
static int parse_device_number(const char *text, uint32_t *number, struct supermini_error *err)
{
    char *end;
    const unsigned long long value = strtoull(text, &end, 0);

    *number = (uint32_t)value;
    return isdigit((uint8_t)text[0]) && !*end && value <= UINT32_MAX
               ? 0
               : fail(err, EUSAGE, "invalid device number '%.64s'", text);
}

static int parse_kind(struct supermini_paths operands, struct supermini_attributes *node,
                      struct supermini_error *err)
{
    node->mode = kind_for(operands.items[1]);
    if (!node->mode)
        return fail(err, EUSAGE, "invalid type '%.64s': it is b, c, u or p", operands.items[1]);
    if (S_ISFIFO(node->mode))
        return operands.count == 2 ? 0 : fail(err, EUSAGE, "a FIFO has no device numbers");
    if (operands.count < 4)
        return fail(err, EUSAGE, "a device needs a major and a minor number");
    return parse_device_number(operands.items[2], &node->device_major, err) < 0
               ? -1
               : parse_device_number(operands.items[3], &node->device_minor, err);
}

static int run_mknod(const struct call *call, struct supermini_error *err)
{
    const char *mode = call->arguments->values['m'];
    uint32_t permissions = mode ? 0666 : 0666 & ~console_umask();
    struct supermini_attributes node = {0};

    if (parse_kind(call->operands, &node, err) < 0)
        return -1;
    if (mode && (!mode_change(mode, console_umask(), &permissions) || permissions > 0777))
        return fail(err, EUSAGE, "invalid mode '%.64s'", mode);
    node.mode |= permissions;
    return supermini_mknod(call->volume, call->operands.items[0], &node, err);
}

const struct command mknod_command = {
    .name = "mknod",
    .operands = "PATH TYPE [MAJOR MINOR]",
    .least = 2,
    .most = 4,
    .summary = "Make a FIFO or a device.\n"
               "TYPE is p for a FIFO, b for a block device, or c or u for a character device.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES,
    .options =
        (const struct option_spec[]){
            {'m', "mode", "MODE", "as for chmod, instead of a=rw less the umask", NULL},
            {0},
        },
    .run = run_mknod,
};
