/* The commands for extended attributes: getfattr and setfattr. */
#include <regex.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/cli/listing.h"
#include "fs/cli/xattr_value.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/must.h"
#include "fs/front/text.h"

enum {
    OPTION_ONLY_VALUES = OPTION_OWN
};

struct view {
    const struct call *call;
    regex_t pattern;
    enum encoding encoding;
    struct json_list list;
    char *value;      /* has room for the largest, and a zero after it */
    bool has_heading; /* the current file's has been printed */
    bool failed;
};

static uint32_t flags_of(const struct call *call)
{
    return call_has(call, 'h') ? SUPERMINI_XATTR_OF_LINK : 0;
}

static void add_to_json(struct view *view, const char *path, const char *name, size_t size)
{
    json_t *object = json_object();

    text_to_json(object, "path", path);
    text_to_json(object, "name", name);
    bytes_to_json(object, "value", view->value, size);
    json_list_add(&view->list, object);
}

/* Prints the file's heading if need be, and begins a line with the attribute's name. */
static void print_name(struct view *view, const char *path, const char *name)
{
    if (!view->has_heading) {
        fputs("# file: ", stdout);
        text_print(stdout, path);
        putchar('\n');
    }
    view->has_heading = true;
    text_print(stdout, name);
}

static bool shows_values(const struct call *call)
{
    return call_has(call, 'n') || call_has(call, 'd') || call_has(call, 'e') ||
           call_has(call, OPTION_ONLY_VALUES) || call_has(call, OPTION_JSON);
}

static int show_attribute(struct view *view, const char *path, const char *name, uint32_t flags,
                          struct supermini_error *err)
{
    const struct call *call = view->call;

    if (!shows_values(call)) {
        print_name(view, path, name);
        putchar('\n');
        return 0;
    }

    const int64_t size = supermini_getxattr(call->volume, path, name, view->value,
                                            SUPERMINI_XATTR_SIZE_MAX, flags, err);

    if (size < 0)
        return -1;
    view->value[size] = '\0';
    if (call_has(call, OPTION_JSON)) {
        add_to_json(view, path, name, (size_t)size);
    } else if (call_has(call, OPTION_ONLY_VALUES)) {
        fwrite(view->value, 1, (size_t)size, stdout);
    } else {
        print_name(view, path, name);
        putchar('=');
        xattr_value_print(view->value, (size_t)size, view->encoding);
        putchar('\n');
    }
    return 0;
}

static int show_matching(struct view *view, const char *path, uint32_t flags,
                         struct supermini_error *err)
{
    struct supermini *volume = view->call->volume;
    const int64_t size = supermini_listxattr(volume, path, NULL, 0, flags, err);

    if (size <= 0)
        return (int)size;

    AUTO_FREE char *names = must_allocate((size_t)size);

    if (supermini_listxattr(volume, path, names, (size_t)size, flags, err) < 0)
        return -1;
    for (const char *name = names; name < names + size; name += strlen(name) + 1)
        if (regexec(&view->pattern, name, 0, NULL, 0) == 0 &&
            show_attribute(view, path, name, flags, err) < 0)
            return -1;
    return 0;
}

/* The listing has followed the links that are to be followed, so any that remain stand for
 * themselves. */
static void show_item(void *context, const struct item *item, const struct position *position)
{
    struct view *view = context;
    const char *name = view->call->arguments->values['n'];
    const uint32_t flags = item->stat.kind == SUPERMINI_SYMLINK ? SUPERMINI_XATTR_OF_LINK : 0;
    struct supermini_error err;

    if (view->failed && supermini_has_failed(view->call->volume))
        return;
    view->has_heading = false;
    if ((name ? show_attribute(view, position->path, name, flags, &err)
              : show_matching(view, position->path, flags, &err)) < 0) {
        console_error("%s", err.message);
        view->failed = true;
    }
    if (view->has_heading)
        putchar('\n');
}

static int compile_pattern(const char *given, regex_t *pattern, struct supermini_error *err)
{
    const char *text = !given ? "^user\\." : strcmp(given, "-") == 0 ? "" : given;

    return regcomp(pattern, text, REG_EXTENDED | REG_NOSUB) == 0
               ? 0
               : fail(err, EINVAL, "invalid regular expression '%.64s'", text);
}

static int run_getfattr(const struct call *call, struct supermini_error *err)
{
    const struct listing_plan plan = {.max_depth = call_has(call, 'R') ? UINT32_MAX : 0,
                                      .follow = !call_has(call, 'h'),
                                      .hidden = true};
    AUTO_FREE char *value = must_allocate(SUPERMINI_XATTR_SIZE_MAX + 1);
    struct view view = {.call = call, .value = value};

    if (encoding_parse(call->arguments->values['e'], &view.encoding, err) < 0 ||
        compile_pattern(call->arguments->values['m'], &view.pattern, err) < 0)
        return blame_usage(err);

    const int result = listing_show(call, plan, show_item, &view, err);

    if (result >= 0 && call_has(call, OPTION_JSON))
        json_list_finish(&view.list, NULL);
    regfree(&view.pattern);
    return result == 0 ? view.failed : result;
}

struct value {
    uint8_t *bytes;
    size_t size;
};

static int set_attribute(const struct call *call, const char *path, const void *context,
                         struct supermini_error *err)
{
    const struct value *value = context;

    return supermini_setxattr(call->volume, path, call->arguments->values['n'], value->bytes,
                              value->size, flags_of(call), err);
}

static int remove_attribute(const struct call *call, const char *path, const void *name,
                            struct supermini_error *err)
{
    return supermini_removexattr(call->volume, path, name, flags_of(call), err);
}

static int run_setfattr(const struct call *call, struct supermini_error *err)
{
    const char *text = call_has(call, 'v') ? call->arguments->values['v'] : "";
    AUTO_FREE uint8_t *bytes = must_allocate(strlen(text) + 1);
    struct value value = {.bytes = bytes};

    if (call_has(call, 'n') == call_has(call, 'x') || (call_has(call, 'x') && call_has(call, 'v')))
        return fail(err, EUSAGE, "give either --name, perhaps with --value, or --remove");
    if (call_has(call, 'x'))
        return call_for_each(call, call->operands, remove_attribute, call->arguments->values['x'],
                             err);
    return xattr_value_parse(text, bytes, &value.size, err) < 0
               ? blame_usage(err)
               : call_for_each(call, call->operands, set_attribute, &value, err);
}

const struct command getfattr_command = {
    .name = "getfattr",
    .operands = "PATH...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Show extended attributes.",
    .traits = COMMAND_REPORTS,
    .options =
        (const struct option_spec[]){
            {'n', "name", "NAME", "show this attribute's value", NULL},
            {'d', "dump", NULL, "show the values as well as the names", NULL},
            {'m', "match", "REGEX", "the names to show, if not those of user; '-' is all", NULL},
            {'e', "encoding", "KIND", "show the values as text, hex or base64", NULL},
            {OPTION_ONLY_VALUES, "only-values", NULL, "write nothing but the values' bytes", NULL},
            {'h', "no-dereference", NULL, "of symbolic links, not of what they point to", NULL},
            {'R', "recursive", NULL, "everything in directories too", NULL},
            {0},
        },
    .run = run_getfattr,
};

const struct command setfattr_command = {
    .name = "setfattr",
    .operands = "PATH...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Set or remove an extended attribute.\n"
               "VALUE is text, hexadecimal after 0x, or base64 after 0s.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES,
    .options =
        (const struct option_spec[]){
            {'n', "name", "NAME", "set this attribute, such as user.note", NULL},
            {'v', "value", "VALUE", "to this value, instead of an empty one", NULL},
            {'x', "remove", "NAME", "remove this attribute", NULL},
            OF_LINK_OPTION,
            {0},
        },
    .run = run_setfattr,
};
