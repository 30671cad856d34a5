/* The bytes of a SuperMini volume, as docs/format.md gives them. Nothing here does I/O, so the
 * plugin shares it with the engine. */
#ifndef SUPERMINI_ONDISK_LAYOUT_H
#define SUPERMINI_ONDISK_LAYOUT_H

#include "fs/base/numbers.h"
#include "fs/supermini.h"

#define SM_END UINT64_MAX /* of a chain */

#define SM_BOOT_SIZE UINT64_C(32)
#define SM_HEADER_SIZE UINT64_C(16)
#define SM_SLOT_SIZE UINT64_C(16)
#define SM_NAME_PART_SIZE (SM_SLOT_SIZE - 1)

#define SM_MIN_BLOCKS UINT64_C(4)
#define SM_MAX_BLOCKS (UINT64_C(1) << 36) /* our limit, which bounds the run index */
#define SM_MIN_BLOCK_SIZE UINT32_C(512)
#define SM_MAX_BLOCK_SIZE UINT32_C(4096)

/* The first byte of a slot: one of these three, or the flags of an entry. */
enum sm_slot_type {
    SM_SLOT_UNUSED = 0x00,
    SM_SLOT_NAME = 0x40,
    SM_SLOT_DELETED = 0x80,
};

enum sm_flag {
    SM_READ_ONLY = 0x01,
    SM_HIDDEN = 0x02,
    SM_SYSTEM = 0x04,
    SM_LABEL = 0x08,
    SM_DIRECTORY = 0x10,
    SM_FILE = 0x20,

    SM_ATTRIBUTES = SM_READ_ONLY | SM_HIDDEN | SM_SYSTEM,
    SM_KINDS = SM_LABEL | SM_DIRECTORY | SM_FILE,
};

struct sm_boot {
    uint64_t blocks;
    uint32_t block_size;
    uint64_t boot_extent; /* 0 if there is none */
    uint64_t root_next;
};

/* The header at the start of each extent. */
struct sm_header {
    uint64_t next, blocks;
};

/* The first slot of an entry. */
struct sm_head {
    uint8_t flags;
    uint64_t size, first_block;
};

/* I/O callbacks, so that the plugin and the engine can share the code that needs to do I/O. */
struct sm_input {
    int (*read)(void *context, uint64_t offset, void *bytes, uint64_t length,
                struct supermini_error *err);
    void *context;
};

struct sm_output {
    int (*write)(void *context, uint64_t offset, const void *bytes, uint64_t length,
                 struct supermini_error *err);
    void *context;
};

bool sm_has_magic(const uint8_t bytes[SM_BOOT_SIZE]);

/* Fails unless the boot record is valid and the volume fits in `device_size` bytes. */
int sm_boot_decode(const uint8_t bytes[SM_BOOT_SIZE], uint64_t device_size, struct sm_boot *boot,
                   struct supermini_error *err);
void sm_boot_encode(const struct sm_boot *boot, uint8_t bytes[SM_BOOT_SIZE]);

/* The first block after the bitmap. */
uint64_t sm_first_data_block(const struct sm_boot *boot);

struct sm_header sm_header_decode(const uint8_t bytes[SM_HEADER_SIZE]);
void sm_header_encode(struct sm_header header, uint8_t bytes[SM_HEADER_SIZE]);

struct sm_head sm_head_decode(const uint8_t slot[SM_SLOT_SIZE]);
void sm_head_encode(struct sm_head head, uint8_t slot[SM_SLOT_SIZE]);

/* The number of slots in an entry with this name, including its head. */
uint64_t sm_entry_slots(const char *name);

/* Fills sm_entry_slots(name) slots, and returns the byte after them. */
uint8_t *sm_entry_encode(struct sm_head head, const char *name, uint8_t *slots);

bool sm_is_ascii(const char *name);

#endif
