/* nbdkit-supermini-plugin: its parameters, and the callbacks that nbdkit calls. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#define NBDKIT_API_VERSION 2
#define THREAD_MODEL NBDKIT_THREAD_MODEL_PARALLEL
#include <nbdkit-plugin.h>

#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "plugin/sparse_view.h"
#include "plugin/volume.h"
#include "plugin/writeback.h"
#include "plugin/writers.h"

static struct {
    const char *file;
    bool has_size;
    uint64_t size;
    bool raw, sparsify, readonly;
} config;

static struct image image = {.fd = -1};
static struct writeback writeback = WRITEBACK_INITIALIZER(&image);
static struct sparse_view view;
static struct writers writers = WRITERS_INITIALIZER;

/* Passes a result on to nbdkit. */
static int report(int result, const struct supermini_error *err)
{
    if (result < 0) {
        nbdkit_error("%s: %s", config.file, err->message);
        nbdkit_set_error(err->code);
    }
    return result;
}

static int parse_bool(const char *value, bool *setting)
{
    const int parsed = nbdkit_parse_bool(value);

    *setting = parsed > 0;
    return parsed < 0 ? -1 : 0;
}

static int plugin_config(const char *key, const char *value)
{
    struct supermini_error err;

    if (strcmp(key, "raw") == 0)
        return parse_bool(value, &config.raw);
    if (strcmp(key, "sparsify") == 0)
        return parse_bool(value, &config.sparsify);
    if (strcmp(key, "readonly") == 0)
        return parse_bool(value, &config.readonly);
    if (strcmp(key, "size") == 0) {
        config.has_size = true;
        if (size_parse(value, &config.size, &err) == 0)
            return 0;
        nbdkit_error("%s", err.message);
    } else if (strcmp(key, "file") != 0) {
        nbdkit_error("unknown parameter '%s'", key);
    } else if (config.file) {
        nbdkit_error("only one file can be served, but '%s' is a second", value);
    } else {
        config.file = value;
        return 0;
    }
    return -1;
}

static int plugin_config_complete(void)
{
    if (!config.file)
        nbdkit_error("give the file to serve: nbdkit supermini FILE");
    else if (config.raw && config.sparsify)
        nbdkit_error("sparsify=true needs a SuperMini volume, so it cannot go with raw=true");
    else
        return 0;
    return -1;
}

static int open_volume(struct supermini_error *err)
{
    const enum image_access access = config.readonly || config.sparsify ? IMAGE_READ : IMAGE_WRITE;
    struct sm_boot boot;

    if ((config.has_size && volume_create_if_missing(config.file, config.size, err) < 0) ||
        image_open(&image, config.file, access, err) < 0)
        return -1;
    if (config.raw)
        return 0;
    if (volume_read_boot(&image, &boot, err) < 0)
        return -1;
    return config.sparsify ? sparse_view_load(&view, &image, &boot, err) : 0;
}

/* nbdkit's buffers come from malloc, and glibc mmaps a large buffer so that it starts 16 bytes into
 * a page. On AMD's Zen 3 the kernel copies six times slower when the destination's page offset is 1
 * to 31 bytes past the source's, as in every aligned read. Heap buffers start elsewhere. */
static void keep_buffers_on_heap(void)
{
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, (int)(8 * MIB));
#endif
}

/* This runs before nbdkit changes directory and daemonises. The file is opened here, once, so that
 * a relative path works and the user sees any error. */
static int plugin_get_ready(void)
{
    struct supermini_error err;

    keep_buffers_on_heap();

    if (open_volume(&err) == 0)
        return 0;
    nbdkit_error("%s: %s%s", config.file, err.message,
                 err.code == EMEDIUMTYPE && !config.sparsify ? "; raw=true serves it anyway" : "");
    return -1;
}

static void plugin_unload(void)
{
    sparse_view_destroy(&view);
    writeback_close(&writeback);
    image_close(&image);
}

struct handle {
    struct client client;
    bool writable;
};

static void *plugin_open(int readonly)
{
    struct handle *handle = malloc(sizeof *handle);

    if (!handle) {
        nbdkit_error("out of memory");
        return NULL;
    }
    handle->writable = image.writable && !readonly;
    writers_connect(&writers, &handle->client);
    return handle;
}

static struct client *client_of(void *handle)
{
    return &((struct handle *)handle)->client;
}

static void plugin_close(void *handle)
{
    writers_disconnect(&writers, client_of(handle));
    free(handle);
}

static int64_t plugin_get_size(void *handle)
{
    (void)handle;
    return (int64_t)image.size;
}

/* The page cache takes any range, but has to read before it can change part of a page. */
static int plugin_block_size(void *handle, uint32_t *minimum, uint32_t *preferred,
                             uint32_t *maximum)
{
    (void)handle;
    *minimum = 1;
    *preferred = 4 * KIB;
    *maximum = 32 * MIB;
    return 0;
}

static int plugin_can_write(void *handle)
{
    return ((const struct handle *)handle)->writable;
}

/* A client that spread its writes over several connections would lock itself out. */
static int plugin_can_multi_conn(void *handle)
{
    return !plugin_can_write(handle);
}

static int plugin_pread(void *handle, void *buffer, uint32_t count, uint64_t offset, uint32_t flags)
{
    struct supermini_error err;

    (void)handle;
    (void)flags;
    return report(config.sparsify ? sparse_view_read(&view, buffer, count, offset, &err)
                                  : image_read(&image, buffer, count, offset, &err),
                  &err);
}

static int plugin_pwrite(void *handle, const void *buffer, uint32_t count, uint64_t offset,
                         uint32_t flags)
{
    struct supermini_error err;
    int result = writers_begin(&writers, client_of(handle), &err);

    (void)flags;
    if (result == 0) {
        result = image_write(&image, buffer, count, offset, &err);
        writers_end(&writers);
    }
    if (result == 0)
        writeback_note_write(&writeback, count, offset);
    return report(result, &err);
}

static int plugin_trim(void *handle, uint32_t count, uint64_t offset, uint32_t flags)
{
    struct supermini_error err;
    int result = writers_begin(&writers, client_of(handle), &err);

    (void)flags;
    if (result == 0) {
        result = image_trim(&image, count, offset, &err);
        writers_end(&writers);
    }
    return report(result, &err);
}

static int plugin_zero(void *handle, uint32_t count, uint64_t offset, uint32_t flags)
{
    const uint32_t how = (flags & NBDKIT_FLAG_MAY_TRIM ? ZERO_MAY_TRIM : 0) |
                         (flags & NBDKIT_FLAG_FAST_ZERO ? ZERO_FAST_ONLY : 0);
    struct supermini_error err;
    int result = writers_begin(&writers, client_of(handle), &err);

    if (result == 0) {
        result = image_zero(&image, count, offset, how, &err);
        writers_end(&writers);
    }
    if (result == 0 || err.code != EOPNOTSUPP)
        return report(result, &err);
    nbdkit_set_error(EOPNOTSUPP); /* nothing to log: nbdkit or the client writes the zeros */
    return -1;
}

/* nbdkit also calls this after each request that has the FUA flag. */
static int plugin_flush(void *handle, uint32_t flags)
{
    struct supermini_error err;

    (void)handle;
    (void)flags;
    return report(image_flush(&image, &err), &err);
}

static int plugin_extents(void *handle, uint32_t count, uint64_t offset, uint32_t flags,
                          struct nbdkit_extents *extents)
{
    const uint64_t limit = offset + count;

    (void)handle;
    do {
        const struct image_extent extent = config.sparsify
                                               ? sparse_view_extent_at(&view, offset, limit)
                                               : image_extent_at(&image, offset);

        if (nbdkit_add_extent(extents, offset, extent.end - offset,
                              extent.is_hole ? NBDKIT_EXTENT_HOLE | NBDKIT_EXTENT_ZERO : 0) < 0)
            return -1;
        offset = extent.end;
    } while (offset < limit && !(flags & NBDKIT_FLAG_REQ_ONE));
    return 0;
}

static int plugin_cache(void *handle, uint32_t count, uint64_t offset, uint32_t flags)
{
    (void)handle;
    (void)flags;
    image_prefetch(&image, count, offset);
    return 0;
}

static struct nbdkit_plugin plugin = {
    .name = "supermini",
    .longname = "nbdkit SuperMini plugin",
    .version = SUPERMINI_VERSION,
    .description = "Serves a SuperMini volume from an image file or a block device.",
    .magic_config_key = "file",
    .config_help = "[file=]FILE     The image file or block device (required).\n"
                   "size=SIZE       Create and format FILE if it does not exist.\n"
                   "raw=true        Serve FILE even if it is not a SuperMini volume.\n"
                   "sparsify=true   A read-only view in which free blocks are zeros.\n"
                   "readonly=true   Like nbdkit -r, and lets other readers open FILE too.",
    .config = plugin_config,
    .config_complete = plugin_config_complete,
    .get_ready = plugin_get_ready,
    .unload = plugin_unload,
    .open = plugin_open,
    .close = plugin_close,
    .get_size = plugin_get_size,
    .block_size = plugin_block_size,
    .can_write = plugin_can_write,
    .can_fast_zero = plugin_can_write,
    .can_multi_conn = plugin_can_multi_conn,
    .pread = plugin_pread,
    .pwrite = plugin_pwrite,
    .trim = plugin_trim,
    .zero = plugin_zero,
    .flush = plugin_flush,
    .extents = plugin_extents,
    .cache = plugin_cache,
};

NBDKIT_REGISTER_PLUGIN(plugin)
