#include "fs/volume/admin/signatures.h"

#include <blkid/blkid.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/formats/table.h"

/* The last of LUKS's spare headers is at 4 MiB; RAID and GPT also keep some at the end. */
#define HEAD_LENGTH (4 * MIB + 64 * KIB)
#define TAIL_LENGTH (2 * MIB)

enum {
    MAX_SIGNATURES = 64
};

struct mirror {
    int fd;
    uint64_t offset; /* of the next bytes */
    bool is_blank;
};

/* Zeros stay holes, which cost nothing. */
static int drain_to_mirror(void *context, const void *buffer, size_t length,
                           struct supermini_error *err)
{
    struct mirror *mirror = context;
    const uint8_t *bytes = buffer;
    const bool is_zero = bytes[0] == 0 && memcmp(bytes, bytes + 1, length - 1) == 0;

    if (!is_zero && pwrite(mirror->fd, bytes, length, (off_t)mirror->offset) != (ssize_t)length)
        return fail_code(err, ENOMEM);
    mirror->is_blank &= is_zero;
    mirror->offset += length;
    return 0;
}

/* One request at a time: the page faults of more buffers would take longer than the reading. */
static int mirror_range(struct device *device, struct mirror *mirror, uint64_t start, uint64_t end,
                        struct supermini_error *err)
{
    for (mirror->offset = start; mirror->offset < end;)
        if (device_read_to(
                device, mirror->offset, min_u64(end - mirror->offset, TRANSPORT_LONGEST_REQUEST),
                (struct sink){.drain = drain_to_mirror, .context = mirror, .reads_once = true},
                err) < 0)
            return -1;
    return 0;
}

/* libblkid wants a descriptor, so it gets a sparse file in memory with the device's two ends. */
static int mirror_ends(struct device *device, struct mirror *mirror, struct supermini_error *err)
{
    const uint64_t size = device_size(device);
    const uint64_t head = min_u64(size, HEAD_LENGTH);
    const uint64_t tail = min_u64(size - head, TAIL_LENGTH);

    if (mirror->fd < 0 || ftruncate(mirror->fd, (off_t)size) < 0)
        return fail_errno(err, "cannot look for an existing filesystem");
    if (mirror_range(device, mirror, 0, head, err) < 0)
        return -1;
    return mirror_range(device, mirror, size - tail, size, err);
}

static int note_signature(blkid_probe probe, struct signatures *found, struct supermini_error *err)
{
    const bool is_table = !blkid_probe_has_value(probe, "TYPE");
    const char *type = "unknown";
    const char *offset;
    size_t length;

    blkid_probe_lookup_value(probe, is_table ? "PTTYPE" : "TYPE", &type, NULL);
    if (!found->description[0])
        snprintf(found->description, sizeof found->description, "%s (%s)",
                 is_table ? "a partition table" : "a filesystem or other volume", type);
    if (!found->type[0] && !is_table)
        snprintf(found->type, sizeof found->type, "%s", type);
    if (blkid_probe_lookup_value(probe, is_table ? "PTMAGIC_OFFSET" : "SBMAGIC_OFFSET", &offset,
                                 NULL) < 0 ||
        blkid_probe_lookup_value(probe, is_table ? "PTMAGIC" : "SBMAGIC", NULL, &length) < 0)
        return 0;

    const struct run magic = {strtoull(offset, NULL, 10), length};

    return array_push(&found->magics, magic, err);
}

/* Wiping each signature from the mirror reveals its backups, as in wipefs. */
static int probe_mirror(int fd, struct signatures *found, struct supermini_error *err)
{
    blkid_probe probe = blkid_new_probe();
    int result = probe ? 0 : fail_code(err, ENOMEM);

    if (probe && blkid_probe_set_device(probe, fd, 0, 0) == 0) {
        blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_TYPE | BLKID_SUBLKS_MAGIC |
                                                     BLKID_SUBLKS_BADCSUM);
        blkid_probe_enable_partitions(probe, true);
        blkid_probe_set_partitions_flags(probe, BLKID_PARTS_MAGIC | BLKID_PARTS_FORCE_GPT);
        for (int i = 0; i < MAX_SIGNATURES && result == 0 && blkid_do_probe(probe) == 0; i++) {
            result = note_signature(probe, found, err);
            blkid_do_wipe(probe, false);
        }
    }
    blkid_free_probe(probe);
    return result;
}

static int describe_own(struct device *device, struct signatures *found,
                        struct supermini_error *err)
{
    const struct format *format = found->format = format_for(device, NULL, err);

    if (!format)
        return err->code == EMEDIUMTYPE ? 0 : -1;
    if (format_is_read_only(format))
        return 0; /* libblkid names it more exactly */
    snprintf(found->description, sizeof found->description, "a %s volume", format->name);
    snprintf(found->type, sizeof found->type, "%s", format->name);
    return 0;
}

/* libblkid confirms some filesystems by records in the middle of the device, which the mirror
 * lacks. It does not know qcow2, though such a file is easily given where its export was meant. */
static int describe_first_sector(struct device *device, struct signatures *found,
                                 struct supermini_error *err)
{
    static const struct {
        size_t offset;
        const char *magic, *description, *type;
    } marks[] = {
        {0, "QFI\xfb", "a qcow2 disk image", ""},
        {3, "NTFS    ", "a filesystem (ntfs)", "ntfs"},
        {3, "EXFAT   ", "a filesystem (exfat)", "exfat"},
        {3, "-FVE-FS-", "a BitLocker volume", "BitLocker"},
        {510, "\x55\xaa", "a boot sector", ""},
    };
    uint8_t sector[SECTOR_SIZE] = {0};

    if (device_read(device, 0, sector, min_u64(sizeof sector, device_size(device)), err) < 0)
        return -1;
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (memcmp(sector + marks[i].offset, marks[i].magic, strlen(marks[i].magic)) != 0)
            continue;
        if (!found->description[0])
            snprintf(found->description, sizeof found->description, "%s", marks[i].description);
        if (!found->type[0])
            snprintf(found->type, sizeof found->type, "%s", marks[i].type);
    }
    return 0;
}

int signatures_find(struct device *device, struct signatures *found, struct supermini_error *err)
{
    AUTO_CLOSE const int fd = memfd_create("device-ends", MFD_CLOEXEC);
    struct mirror mirror = {.fd = fd, .is_blank = true};

    *found = (struct signatures){0};
    if (mirror_ends(device, &mirror, err) < 0 || describe_own(device, found, err) < 0 ||
        (!mirror.is_blank && probe_mirror(fd, found, err) < 0))
        return -1;
    return describe_first_sector(device, found, err);
}
