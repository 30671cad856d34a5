#include "fs/formats/supermini/ondisk/system.h"

#include <inttypes.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <xxhash.h>

#include "fs/base/cleanup.h"
#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/formats/supermini/ondisk/attributes.h"
#include "fs/formats/supermini/ondisk/inode.h"
#include "fs/formats/supermini/ondisk/journal.h"
#include "fs/vfs/limits.h"

#define READ_SIZE (256 * KIB)

static const uint8_t magic[] = {'s', 'u', 'p', 'm', 'i', 'n', 'i', 'x'};

enum {
    VERSION = 8,
    READ_ONLY_FEATURES = 16, /* follows the compatible features, which anyone may ignore */
    REQUIRED_FEATURES = 20,
    UUID = 24,
    CREATED = 40,
    RETENTION_SECONDS = 48,
    RETENTION_SHARE = 56,
    NEXT_ID = 64,
    LATEST_ID = 72,
    RETAINED_BLOCKS = 80,
    USED_BLOCKS = 88,
    ROOT = 96,
    ROOT_BIRTH = 152,
    ROOT_SUBDIRECTORIES = 164,
    ROOT_XATTRS = 168,
    NEXT_NUMBER = 176,
    CHECKSUM = 248,
};

int sm_system_header_init(struct sm_system_header *header,
                          const struct supermini_format_options *options,
                          struct supermini_error *err)
{
    const struct supermini_time now = clock_now(options->fixed_time);

    *header = (struct sm_system_header){
        .version = options->version == 1 ? 1 : SM_VERSION,
        .features = options->version == 1 ? 0 : SM_ALL_FEATURES,
        .next_number = SM_ROOT_NUMBER + 1,
        .root_birth = now,
        .created = now.seconds,
        .retention = retention_default(),
        .root = {.mode = S_IFDIR | 0755,
                 .uid = geteuid(),
                 .gid = getegid(),
                 .atime = now,
                 .mtime = now,
                 .ctime = now},
    };
    memcpy(header->stored, magic, sizeof magic);
    if (options->uuid) {
        memcpy(header->uuid, options->uuid, sizeof header->uuid);
        return 0;
    }
    if (getrandom(header->uuid, sizeof header->uuid, 0) != sizeof header->uuid)
        return fail_errno(err, "cannot make a UUID");
    header->uuid[6] = (uint8_t)((header->uuid[6] & 0x0f) | 0x40); /* RFC 4122, version 4 */
    header->uuid[8] = (uint8_t)((header->uuid[8] & 0x3f) | 0x80);
    return 0;
}

void sm_system_header_encode(struct sm_system_header *header)
{
    uint8_t *bytes = header->stored;

    store_le(bytes + VERSION, 4, header->version);
    store_le(bytes + REQUIRED_FEATURES, 4, header->features);
    memcpy(bytes + UUID, header->uuid, sizeof header->uuid);
    store_le(bytes + CREATED, 8, (uint64_t)header->created);
    store_le(bytes + RETENTION_SECONDS, 8, header->retention.seconds);
    store_le(bytes + RETENTION_SHARE, 4, header->retention.share);
    store_le(bytes + NEXT_ID, 8, header->retention.next_id);
    store_le(bytes + LATEST_ID, 8, header->retention.latest_id);
    store_le(bytes + RETAINED_BLOCKS, 8, header->retention.blocks);
    store_le(bytes + USED_BLOCKS, 8, header->retention.used_when_stored);
    sm_attributes_encode(&header->root, bytes + ROOT);
    if (header->features & SM_INODES) {
        sm_time_encode(header->root_birth, bytes + ROOT_BIRTH);
        store_le(bytes + ROOT_SUBDIRECTORIES, 4, header->root_subdirectories);
        store_le(bytes + ROOT_XATTRS, 8, header->root_xattrs);
        store_le(bytes + NEXT_NUMBER, 8, header->next_number);
    }
    store_le(bytes + CHECKSUM, 8, XXH64(bytes, CHECKSUM, 0));
}

static int check_version(const uint8_t *bytes, struct supermini_error *err)
{
    const uint64_t version = load_le(bytes + VERSION, 4);
    const uint64_t known = version < 2 ? 0 : SM_ALL_FEATURES | SM_UPGRADING;
    const uint64_t features = load_le(bytes + REQUIRED_FEATURES, 4) & ~known;

    if (memcmp(bytes, magic, sizeof magic) != 0 ||
        load_le(bytes + CHECKSUM, 8) != XXH64(bytes, CHECKSUM, 0))
        return fail_damaged(err, "its header has the wrong signature or checksum");
    if (version > SM_VERSION)
        return fail(err, ENOTSUP,
                    "needs a newer supermini: its format has version %" PRIu64
                    ", and this release knows %d",
                    version, SM_VERSION);
    if (features != 0)
        return fail(err, ENOTSUP, "needs a newer supermini: it has the unknown features 0x%" PRIx64,
                    features);
    return 0;
}

static bool decode_features(struct sm_system_header *header)
{
    const uint8_t *bytes = header->stored;

    header->version = (uint32_t)load_le(bytes + VERSION, 4);
    header->features = (uint32_t)load_le(bytes + REQUIRED_FEATURES, 4);
    if (!(header->features & SM_INODES))
        return header->features == 0 && header->version == 1;
    header->root_subdirectories = (uint32_t)load_le(bytes + ROOT_SUBDIRECTORIES, 4);
    header->root_xattrs = load_le(bytes + ROOT_XATTRS, 8);
    header->next_number = load_le(bytes + NEXT_NUMBER, 8);
    return sm_time_decode(bytes + ROOT_BIRTH, &header->root_birth) &&
           (header->features & SM_LINKS || !(header->features & (SM_MAPS | SM_XATTRS))) &&
           header->root_subdirectories < INT32_MAX && header->root_xattrs < SM_NUMBER_END &&
           header->next_number > SM_ROOT_NUMBER && header->next_number <= SM_NUMBER_END;
}

static int decode_header(struct sm_system_header *header, struct supermini_error *err)
{
    const uint8_t *bytes = header->stored;

    if (check_version(bytes, err) < 0)
        return -1;
    memcpy(header->uuid, bytes + UUID, sizeof header->uuid);
    header->created = (int64_t)load_le(bytes + CREATED, 8);
    header->read_only = load_le(bytes + READ_ONLY_FEATURES, 4) != 0;
    header->retention = (struct retention){.seconds = load_le(bytes + RETENTION_SECONDS, 8),
                                           .share = (uint32_t)load_le(bytes + RETENTION_SHARE, 4),
                                           .next_id = load_le(bytes + NEXT_ID, 8),
                                           .latest_id = load_le(bytes + LATEST_ID, 8),
                                           .blocks = load_le(bytes + RETAINED_BLOCKS, 8),
                                           .used_when_stored = load_le(bytes + USED_BLOCKS, 8)};
    if (!decode_features(header) || !sm_attributes_decode(bytes + ROOT, true, &header->root) ||
        header->retention.share > 100 || header->retention.seconds > SUPERMINI_RETENTION_MAX ||
        header->retention.blocks > SM_MAX_BLOCKS || header->retention.next_id == 0 ||
        header->retention.next_id > INT64_MAX)
        return fail_damaged(err, "its header has an impossible value");
    return 0;
}

/* A search of one directory for an entry whose name fits in one slot. */
struct search {
    const struct sm_boot *boot;
    struct sm_input input;
    uint8_t *buffer;
    uint8_t wanted[2 * SM_SLOT_SIZE];
    uint8_t previous[SM_SLOT_SIZE];
    uint64_t searched; /* bytes */
    bool has_met_record;
};

/* Whether an entry with a valid record of version 2 starts at `head`, and ends before `end`. */
static bool has_record(const uint8_t *head, const uint8_t *end)
{
    char name[SUPERMINI_NAME_MAX + SM_NAME_PART_SIZE + 1];
    const uint8_t *slot = head + SM_SLOT_SIZE;
    struct sm_inode_record record;

    name[0] = '\0';
    for (size_t length = 0; slot < end && *slot == SM_SLOT_NAME && length < SUPERMINI_NAME_MAX;
         slot += SM_SLOT_SIZE, length += SM_NAME_PART_SIZE)
        *(char *)mempcpy(name + length, slot + 1, SM_NAME_PART_SIZE) = '\0';
    return name[0] &&
           sm_inode_record_decode(slot, (uint64_t)(end - slot) / SM_SLOT_SIZE, head, name, &record);
}

/* This and search_chain return 1 with the entry's head in search->previous, 0, or -1. */

static int search_slots(struct search *search, uint64_t offset, uint64_t end,
                        struct supermini_error *err)
{
    for (uint64_t length; offset < end && search->searched < DIRECTORY_MAX; offset += length) {
        length = min_u64(end - offset, READ_SIZE);
        search->searched += length;
        if (search->input.read(search->input.context, offset, search->buffer, length, err) < 0)
            return -1;
        for (const uint8_t *slot = search->buffer; slot < search->buffer + length;
             slot += SM_SLOT_SIZE) {
            if (search->previous[0] == search->wanted[0] &&
                memcmp(slot, search->wanted + SM_SLOT_SIZE, SM_SLOT_SIZE) == 0)
                return 1;
            if (*slot & (SM_FILE | SM_DIRECTORY) && !search->has_met_record)
                search->has_met_record = has_record(slot, search->buffer + length);
            memcpy(search->previous, slot, SM_SLOT_SIZE);
        }
    }
    return 0;
}

/* For an extent that is out of range, header->blocks is 0. */
static int read_extent(const struct search *search, uint64_t block, struct sm_header *header,
                       struct supermini_error *err)
{
    const struct sm_boot *boot = search->boot;
    uint8_t bytes[SM_HEADER_SIZE];

    *header = (struct sm_header){SM_END, 0};
    if (block < sm_first_data_block(boot) || block >= boot->blocks)
        return 0;
    if (search->input.read(search->input.context, block * boot->block_size, bytes, sizeof bytes,
                           err) < 0)
        return -1;
    if (sm_header_decode(bytes).blocks <= boot->blocks - block)
        *header = sm_header_decode(bytes);
    return 0;
}

/* Detects a looping chain by Brent's algorithm: `noted` is the block at the last power of two. */
static int search_chain(struct search *search, uint64_t block, struct supermini_error *err)
{
    const uint64_t size = search->boot->block_size;
    struct sm_header header;
    int found = 0;

    for (uint64_t steps = 1, noted = SM_END; found == 0 && block != SM_END && block != noted;
         steps++) {
        if (read_extent(search, block, &header, err) < 0)
            return -1;
        if (header.blocks == 0 || search->searched >= DIRECTORY_MAX)
            break;
        found = search_slots(search, block * size + SM_HEADER_SIZE, (block + header.blocks) * size,
                             err);
        noted = steps & (steps - 1) ? noted : block;
        block = header.next;
    }
    return found;
}

static void search_for(struct search *search, const char *name, uint8_t flags)
{
    sm_entry_encode((struct sm_head){.flags = flags}, name, search->wanted);
    search->previous[0] = SM_SLOT_UNUSED;
    search->searched = 0;
}

/* Finds a file of the system directory, and gives its first extent's offset and size in bytes. */
static int find_part(struct search *search, uint64_t directory, const char *name, uint64_t *offset,
                     uint64_t *size, struct supermini_error *err)
{
    struct sm_header header = {0};

    search_for(search, name, SM_SYSTEM_FILE_FLAGS);

    const int found = search_chain(search, directory, err);
    const uint64_t block = sm_head_decode(search->previous).first_block;

    if (found < 0 || (found > 0 && read_extent(search, block, &header, err) < 0))
        return -1;
    if (header.blocks == 0)
        return fail_damaged(err, "/" SM_SYSTEM_NAME "/%s is missing", name);
    *offset = block * search->boot->block_size;
    /* Either the extent's or the entry's size may be damaged, so trust only the smaller. */
    *size = min_u64(header.blocks * search->boot->block_size,
                    sm_head_decode(search->previous).size + SM_HEADER_SIZE);
    return 0;
}

int sm_system_read(const struct sm_boot *boot, struct sm_input input, uint64_t directory,
                   struct sm_system *system, struct supermini_error *err)
{
    AUTO_FREE uint8_t *buffer = malloc(READ_SIZE);
    struct search search = {.boot = boot, .input = input, .buffer = buffer};
    struct sm_system_header *header = &system->header;
    uint64_t size;

    if (!buffer)
        return fail_code(err, ENOMEM);
    if (find_part(&search, directory, SM_HEADER_NAME, &system->header_offset, &size, err) < 0)
        return -1;
    system->header_offset += SM_HEADER_SIZE;
    if (input.read(input.context, system->header_offset, header->stored, sizeof header->stored,
                   err) < 0 ||
        decode_header(header, err) < 0 ||
        find_part(&search, directory, SM_JOURNAL_NAME, &system->journal_offset,
                  &system->journal_size, err) < 0)
        return -1;
    if (system->journal_size < sm_journal_size(boot, SM_JOURNAL_LEAST))
        return fail_damaged(err, "its journal is too small");
    return 0;
}

int sm_system_find(const struct sm_boot *boot, struct sm_input input, struct sm_system *system,
                   struct supermini_error *err)
{
    AUTO_FREE uint8_t *buffer = malloc(READ_SIZE);
    struct search search = {.boot = boot, .input = input, .buffer = buffer};

    if (!buffer)
        return fail_code(err, ENOMEM);
    search_for(&search, SM_SYSTEM_NAME, SM_SYSTEM_DIRECTORY_FLAGS);

    int found = search_slots(&search, SM_BOOT_SIZE, boot->block_size, err);

    if (found == 0)
        found = search_chain(&search, boot->root_next, err);
    /* As a plain volume it would lose its linked files, and have every other open to all. */
    if (found == 0 && search.has_met_record)
        return fail_damaged(err, "/" SM_SYSTEM_NAME " is missing");
    if (found <= 0)
        return found;

    const uint64_t directory = sm_head_decode(search.previous).first_block;

    return sm_system_read(boot, input, directory, system, err) < 0 ? -1 : 1;
}
