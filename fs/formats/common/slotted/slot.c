#include "fs/formats/common/slotted/slot.h"

#include <stdio.h>
#include <string.h>

#include "fs/base/error.h"

static size_t longest_stem(const struct slotted_layout *layout)
{
    return SLOT_EXTENSION - layout->name_offset;
}

/* The stem is what comes before the last dot. A leading dot starts no extension. */
static size_t stem_length(const char *name)
{
    const char *dot = strrchr(name, '.');

    return dot && dot != name && strcmp(name, "..") != 0 ? (size_t)(dot - name) : strlen(name);
}

struct slot slot_decode(const struct slotted_layout *layout, const uint8_t bytes[SLOT_SIZE])
{
    const char *extension = (const char *)bytes + SLOT_EXTENSION;
    struct slot slot = {0};

    layout->decode(bytes, &slot);
    snprintf(slot.name, sizeof slot.name, "%.*s%s%.*s", (int)longest_stem(layout),
             (const char *)bytes + layout->name_offset, extension[0] ? "." : "",
             SLOT_EXTENSION_SIZE, extension);
    return slot;
}

void slot_encode_new(const struct slotted_layout *layout, uint8_t bytes[SLOT_SIZE],
                     const struct slot *slot)
{
    const size_t length = strlen(slot->name);
    const size_t stem = stem_length(slot->name);

    memset(bytes, 0, SLOT_SIZE);
    memcpy(bytes + layout->name_offset, slot->name, stem);
    if (stem < length)
        memcpy(bytes + SLOT_EXTENSION, slot->name + stem + 1, length - stem - 1);
    layout->encode(bytes, slot);
}

struct slot slot_for(const struct inode *inode)
{
    return (struct slot){.use = inode_is_directory(inode) ? SLOT_DIRECTORY : SLOT_FILE,
                         .size = inode->size,
                         .first_block = inode->first_block,
                         .blocks = inode->blocks,
                         .mtime = inode->attributes.mtime.seconds};
}

uint32_t slotted_name_max(const struct fs *fs)
{
    return (uint32_t)longest_stem(slotted_layout(fs)) + 1 + SLOT_EXTENSION_SIZE;
}

int slotted_check_name(const struct inode *directory, const char *name, struct supermini_error *err)
{
    const char *format = directory->fs->format->name;
    const size_t longest = longest_stem(slotted_layout(directory->fs));
    const size_t stem = stem_length(name);
    const size_t rest = strlen(name) - stem;

    if (stem > longest || rest > 1 + SLOT_EXTENSION_SIZE)
        return fail(err, ENAMETOOLONG,
                    "a name on %s has at most %zu bytes before its last dot, and %d after it",
                    format, longest, SLOT_EXTENSION_SIZE);
    return rest == 1 ? fail(err, EINVAL, "a name on %s cannot end in a dot", format) : 0;
}
