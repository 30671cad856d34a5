/* The B-tree of BSFS against a sorted array, at each of its record sizes. */
#include <stdio.h>

#include "fs/formats/bsfs/core/state.h"
#include "fs/vfs/commit.h"
#include "fs/volume/core/volume.h"
#include "tests/unit/support/bsfs_reader.h"
#include "tests/unit/support/volumes.h"

static const struct subject {
    const struct btree_kind *kind;
    const struct tree_layout *layout;
    size_t keys;
    int height; /* that it must reach */
} subjects[] = {
    {&bsfs_inodes, &inode_layout, 6000, 4},
    {&bsfs_entries, &entry_layout, 6000, 4},
    {&bsfs_spans, &span_layout, 80000, 3},
    {&bsfs_recoveries, &recovery_layout, 4000, 5},
};

/* The array has every record that there could be, in order, and a flag for each. */
struct trial {
    const struct subject *subject;
    struct disk *disk;
    struct supermini *volume;
    uint64_t root;
    struct btree tree;
    struct random random;
    uint8_t *records;
    bool *is_present;
    size_t compared;
    int tallest;
};

static uint8_t *record_of(const struct trial *trial, size_t index)
{
    return trial->records + index * trial->tree.kind->record_size;
}

static size_t next_present(const struct trial *trial, size_t index)
{
    while (index < trial->subject->keys && !trial->is_present[index])
        index++;
    return index;
}

static int compare_records(const void *a, const void *b, void *trial)
{
    return compare_in_tree(((const struct trial *)trial)->subject->layout, a, b);
}

/* Names come in fours with one hash, and have bytes that count as negative. */
static void make_key(const struct trial *trial, size_t index)
{
    if (trial->subject->layout->is_by_name)
        snprintf((char *)record_of(trial, index) + 12, 255, "%s\xe9%zu%s", index & 1 ? "Aa" : "B@",
                 index / 4, index & 2 ? "Aa" : "B@");
    else
        store_le(record_of(trial, index), 4, index * (UINT32_MAX / (trial->subject->keys - 1)));
}

static void start(struct trial *trial, const struct subject *subject)
{
    *trial = (struct trial){.subject = subject,
                            .disk = new_volume(8192, 4096, BSFS),
                            .random = {subject->keys},
                            .records = allocate(subject->keys * subject->kind->record_size),
                            .is_present = allocate(subject->keys)};
    trial->volume = open_for_writing(trial->disk);
    trial->tree =
        (struct btree){&bsfs_volume(&trial->volume->fs)->pages, subject->kind, &trial->root};
    assert_ok(volume_begin_change(trial->volume, &error));
    for (size_t i = 0; i < subject->keys; i++)
        make_key(trial, i);
    qsort_r(trial->records, subject->keys, subject->kind->record_size, compare_records, trial);
}

static void end(struct trial *trial)
{
    close_volume(trial->volume);
    disk_free(trial->disk);
    free(trial->records);
    free(trial->is_present);
}

static int try_change(struct trial *trial, size_t index, bool is_put)
{
    uint8_t *record = record_of(trial, index);

    trial->is_present[index] = is_put;
    record[5] = (uint8_t)random_below(&trial->random, 2);
    return is_put ? btree_put(trial->tree, record, &error)
                  : btree_remove(trial->tree, trial->tree.kind->key_of(record), &error);
}

/* The reserve counts on this bound. */
static void change(struct trial *trial, size_t index, bool is_put)
{
    const uint64_t used = trial->volume->fs.space.used.ones;
    const int height = btree_height(trial->tree, &error);

    assert_ok(try_change(trial, index, is_put));
    assert_true(trial->volume->fs.space.used.ones <= used + 2 * (uint64_t)height + is_put);
}

static void search(struct trial *trial, size_t index)
{
    const struct btree_key key = trial->tree.kind->key_of(record_of(trial, index));
    const size_t size = trial->tree.kind->record_size;
    uint8_t found[3 * BTREE_RECORD_MOST];

    assert_int_equal(btree_find(trial->tree, key, found, &error), trial->is_present[index]);
    if (trial->is_present[index])
        assert_memory_equal(found, record_of(trial, index), size);

    const int count = btree_read(trial->tree, key, found, 3, &error);

    assert_ok(count);
    for (size_t i = 0; i < (size_t)count; i++, index++) {
        index = next_present(trial, index);
        assert_memory_equal(found + i * size, record_of(trial, index), size);
    }
    assert_true(count == 3 || next_present(trial, index) == trial->subject->keys);
}

static void compare_next(void *context, const uint8_t *record)
{
    struct trial *trial = context;

    trial->compared = next_present(trial, trial->compared);
    assert_true(trial->compared < trial->subject->keys);
    assert_memory_equal(record, record_of(trial, trial->compared++), trial->tree.kind->record_size);
}

static void compare_medium(struct trial *trial)
{
    const struct tree_reader reader = {trial->disk->bytes, trial->subject->layout, compare_next,
                                       trial, NULL};
    uint8_t last[BTREE_RECORD_MOST];
    enum btree_state state;

    assert_ok(fs_commit(&trial->volume->fs, &error));
    trial->compared = 0;

    const int height = read_tree(&reader, trial->root);

    assert_int_equal(next_present(trial, trial->compared), trial->subject->keys);
    assert_int_equal(btree_height(trial->tree, &error), height);
    assert_int_equal(btree_last(trial->tree, last, &error), height > 0);
    if (height > 0)
        assert_memory_equal(last, record_of(trial, trial->compared - 1),
                            trial->tree.kind->record_size);
    assert_ok(btree_examine(trial->tree, &(struct btree_visitor){0}, &state, &error));
    assert_int_equal(state, BTREE_SOUND);
    trial->tallest = height > trial->tallest ? height : trial->tallest;
}

static void churn(struct trial *trial, uint64_t percent_put)
{
    const size_t keys = trial->subject->keys;

    for (size_t step = 1; step <= 2 * keys; step++) {
        change(trial, random_below(&trial->random, keys),
               random_below(&trial->random, 100) < percent_put);
        if (step % 8 == 0)
            search(trial, random_below(&trial->random, keys));
        if (step % (keys / 2) == 0)
            compare_medium(trial);
    }
}

static void it_agrees_with_a_sorted_array(void **state)
{
    (void)state;
    for (const struct subject *subject = subjects; subject < subjects + COUNT_OF(subjects);
         subject++) {
        struct trial trial;

        start(&trial, subject);

        const uint64_t used = trial.volume->fs.space.used.ones;

        churn(&trial, 95);
        churn(&trial, 20);
        for (size_t i = 0; i < subject->keys; i++)
            change(&trial, i % 2 ? i / 2 : subject->keys - 1 - i / 2, false);
        compare_medium(&trial);
        assert_int_equal(trial.tallest, subject->height);
        assert_int_equal(trial.root, 0);
        assert_int_equal(trial.volume->fs.space.used.ones, used);
        end(&trial);
    }
}

static void rising_and_falling_keys_fill_their_nodes(void **state)
{
    (void)state;
    for (size_t round = 0; round < 2 * COUNT_OF(subjects); round++) {
        const struct subject *subject = &subjects[round / 2];
        struct trial trial;

        start(&trial, subject);

        const struct bitmap *used = &trial.volume->fs.space.used;
        const uint64_t before = used->ones;

        for (size_t i = 0; i < subject->keys; i++)
            change(&trial, round % 2 ? subject->keys - 1 - i : i, true);
        compare_medium(&trial);
        assert_true(used->ones - before < subject->keys / (2 * subject->layout->degree - 1) + 8);
        assert_ok(btree_free(trial.tree, &error));
        assert_ok(fs_commit(&trial.volume->fs, &error));
        assert_true(trial.root == 0 && used->ones == before);
        end(&trial);
    }
}

/* Children lead to nodes anywhere in the tree, and counts and keys are wrong. */
static void damage(struct trial *trial)
{
    struct pages *pages = trial->tree.pages;
    const struct tree_layout *layout = trial->subject->layout;
    struct page *page;

    TAILQ_FOREACH (page, &pages->clean, link) {
        uint8_t *child = page->bytes + layout->children_at + 4 * random_below(&trial->random, 4);

        if (!page->bytes[0] && random_below(&trial->random, 3) == 0)
            store_le(child, 4, pages->cursor - random_below(&trial->random, 60));
        if (random_below(&trial->random, 20) == 0)
            page->bytes[random_below(&trial->random, 20)] =
                (uint8_t)random_below(&trial->random, 8);
    }
}

static void damage_is_refused_and_never_followed_for_ever(void **state)
{
    const struct subject subject = {&bsfs_recoveries, &recovery_layout, 400, 0};
    uint64_t refusals = 0;

    (void)state;
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct trial trial;

        start(&trial, &subject);
        trial.random = (struct random){seed};
        churn(&trial, 80);
        damage(&trial);
        for (int step = 0; step < 1000; step++) {
            const bool failed =
                try_change(&trial, random_below(&trial.random, 400), step % 2) < 0 ||
                btree_visit(trial.tree, &(struct btree_visitor){0}, &error) < 0;

            require(!failed || error.code == EUCLEAN, "%s", error.message);
            refusals += failed;
        }
        end(&trial);
    }
    assert_true(refusals > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_agrees_with_a_sorted_array),
        cmocka_unit_test(rising_and_falling_keys_fill_their_nodes),
        cmocka_unit_test(damage_is_refused_and_never_followed_for_ever),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
