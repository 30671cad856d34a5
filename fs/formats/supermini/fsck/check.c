#include "fs/formats/supermini/fsck/check.h"

#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/directory_store.h"
#include "fs/formats/supermini/core/extension.h"
#include "fs/formats/supermini/fsck/checker.h"

static int drop_boot_extent(struct sm_checker *checker, const char *fault,
                            struct supermini_error *err)
{
    struct sm_boot *boot = &sm_volume(checker->audit.fs)->boot;

    sm_report(checker, NO_FOLDER, NULL, "drop it", "the boot extent at block %" PRIu64 " is %s",
              boot->boot_extent, fault);
    if (!sm_directory_load(checker->audit.fs->root, err))
        return -1;
    boot->boot_extent = 0;
    sm_directory_store_headers(checker->audit.fs->root);
    return 0;
}

/* Boot code is not repaired: it keeps what its headers lead to, and at least one block. */
static int claim_boot_extent(struct sm_checker *checker, struct supermini_error *err)
{
    const uint64_t start = sm_volume(checker->audit.fs)->boot.boot_extent;
    AUTO_CHAIN sm_chain chain = {0};
    struct sm_chain_break found;

    if (start == 0)
        return 0;
    if (sm_chain_follow(checker->audit.fs, start, &chain, &found, err) < 0)
        return -1;
    if (chain.count == 0 && found.fault == SM_CHAIN_BAD_START)
        return drop_boot_extent(checker, "out of range", err);
    if (chain.count == 0 &&
        sm_chain_append(&chain, (struct run){start, 1}, SM_HEADER_STORED, err) < 0)
        return -1;
    if (sm_unclaimed(checker, &chain) < sm_chain_blocks(&chain))
        return drop_boot_extent(checker, "shared", err);
    return sm_claim(checker, &chain, sm_chain_blocks(&chain), err);
}

/* With a journal no crash leaks blocks, so there a leak is itself a sign of lost entries. */
static bool may_have_lost_files(const struct sm_checker *checker)
{
    const struct fs *fs = checker->audit.fs;

    return checker->links_lost || audit_claims_free_blocks(&checker->audit) ||
           (sm_is_extended(fs) && !fs->follows_repair);
}

static int claim_everything(struct sm_checker *checker, struct supermini_error *err)
{
    if (sm_add_folder(checker, checker->audit.fs->root, NO_FOLDER, "", err) < 0 ||
        sm_sweep(checker, err) < 0 || claim_boot_extent(checker, err) < 0)
        return -1;
    return may_have_lost_files(checker) ? sm_salvage(checker, err) : 0;
}

static void report_damage(struct sm_checker *checker, const struct supermini_error *damage,
                          const char *repair)
{
    if (!damage->code)
        return;
    sm_report(checker, NO_FOLDER, NULL, repair, "%.*s", (int)strcspn(damage->message, ";"),
              damage->message);
    checker->links_lost = true;
}

/* By now a damaged system directory has been renamed, so that users can reach the files in it. */
static int repair_system(struct sm_checker *checker, struct supermini_error *err)
{
    const struct sm_volume *volume = sm_volume(checker->audit.fs);

    if (sm_has(checker->audit.fs, SM_INODES) && sm_write_header(checker->audit.fs, err) < 0)
        return -1;
    if (volume->journal_damage.code)
        return sm_empty_journal(checker->audit.fs, err);
    if (!volume->system_damage.code ||
        sm_add_system(checker->audit.fs, checker->highest_number ? SM_VERSION : 1, err) == 0)
        return 0;
    return fail_in(err,
                   "the volume is repaired, but is a plain one until 'supermini upgrade' succeeds");
}

/* It comes before any repair that needs a new number. */
static void check_next_number(struct sm_checker *checker)
{
    uint64_t *next = &sm_volume(checker->audit.fs)->system.header.next_number;

    if (checker->highest_number < *next)
        return;
    sm_report_count(checker, NO_FOLDER, NULL, "inode numbers", *next - 1, checker->highest_number);
    *next = checker->highest_number + 1;
}

static int check_records(struct sm_checker *checker, struct supermini_error *err)
{
    const struct supermini_check_report *report = checker->audit.report;
    const bool is_sound = report->problems == report->leaks;

    if (!sm_has(checker->audit.fs, SM_INODES))
        return 0;
    check_next_number(checker);
    return is_sound ? sm_check_references(checker, err) : 0;
}

static int run_check(struct sm_checker *checker, bool repair, struct supermini_error *err)
{
    struct audit *audit = &checker->audit;

    report_damage(checker, &sm_volume(checker->audit.fs)->system_damage,
                  "rename /" SM_SYSTEM_NAME " and make a new one");
    report_damage(checker, &sm_volume(checker->audit.fs)->journal_damage, "empty the journal");
    if (audit_start(audit, audit->fs->first_data_block, err) < 0 ||
        sm_check_block_size(audit->fs, err) < 0 || claim_everything(checker, err) < 0 ||
        audit_bitmap(audit, err) < 0 || check_records(checker, err) < 0)
        return -1;
    if (!repair)
        return 0;
    return sm_repair(checker, err) < 0 ? -1 : repair_system(checker, err);
}

int sm_check(struct fs *fs, bool repair, const struct supermini_observer *observer,
             struct supermini_check_report *report, struct supermini_error *err)
{
    struct sm_checker checker = {.audit = {.fs = fs, .observer = observer, .report = report}};
    const int result = run_check(&checker, repair, err);

    free(checker.tasks.items);
    sm_items_clear(&checker.misnamed);
    sm_items_clear(&checker.cross_linked);
    sm_items_clear(&checker.overallocated);
    sm_items_clear(&checker.folders);
    audit_destroy(&checker.audit);
    return result;
}
