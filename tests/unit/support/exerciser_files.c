/* The exerciser's steps on the contents of files. */
#include "fs/base/cleanup.h"
#include "tests/unit/support/exerciser_steps.h"

#define FARTHEST (MIB * GIB)

enum {
    BURST = 12 /* more extents than a file has without a map */
};

struct subject {
    struct exerciser *exerciser;
    struct supermini_file *file;
    struct model_node *node;
    bool *is_touched;
};

static uint64_t size_of(const struct subject *subject)
{
    return subject->node->contents.size;
}

static uint64_t choose_length(const struct subject *subject)
{
    return 1 + random_magnitude(&subject->exerciser->random, subject->exerciser->largest_write);
}

/* An offset that was chosen evenly would never meet the data of a huge file. */
static uint64_t choose_offset(const struct subject *subject)
{
    struct exerciser *exerciser = subject->exerciser;
    const struct contents *contents = &subject->node->contents;
    const uint64_t margin = choose_length(subject);

    if (choose(exerciser, 8) == 0)
        return 0;
    if (contents->size < 64 * exerciser->largest_write || contents->pages.count == 0)
        return choose(exerciser, contents->size + margin);

    const uint64_t page = contents->pages.items[choose(exerciser, contents->pages.count)].offset;

    return page - min_u64(page, margin) + choose(exerciser, 2 * margin);
}

static uint64_t choose_far_offset(const struct subject *subject)
{
    struct exerciser *exerciser = subject->exerciser;

    return choose(exerciser, 4) ? size_of(subject) + choose(exerciser, 8 * CONTENTS_PAGE)
                                : random_magnitude(&exerciser->random, FARTHEST);
}

static uint64_t seek(const struct subject *subject, uint64_t offset, enum supermini_seek what)
{
    const int64_t found = supermini_file_seek(subject->file, offset, what, &error);

    require(found >= 0 ? (uint64_t)found >= offset : error.code == ENXIO, "%s", error.message);
    return found < 0 ? UINT64_MAX : (uint64_t)found;
}

/* Comes before a change that begins at `offset`. */
static void note_change_at(const struct subject *subject, uint64_t offset)
{
    *subject->is_touched = true;
    subject->node->may_have_holes |=
        subject->exerciser->variant == EXTENDED &&
        offset >= round_up(size_of(subject), CONTENTS_PAGE) + CONTENTS_PAGE;
}

static void write_at(const struct subject *subject, uint64_t offset, uint64_t length)
{
    struct exerciser *exerciser = subject->exerciser;
    struct model_node *node = subject->node;
    AUTO_FREE uint8_t *bytes = allocate(length);

    if (exerciser->is_atomic && seek(subject, offset, SUPERMINI_SEEK_DATA) < offset + length)
        offset = size_of(subject);
    random_fill(&exerciser->random, bytes, length);
    for (uint64_t i = offset % 2; i < length; i += 2)
        bytes[i] = (uint8_t)(1 + node->serial % 255);
    note_change_at(subject, offset);

    const int result = offset == size_of(subject)
                           ? supermini_file_append(subject->file, bytes, length, &error)
                           : supermini_file_write(subject->file, bytes, length, offset, &error);

    if (agree(exerciser, result, 0, offset + length > size_of(subject) || node->may_have_holes))
        contents_write(&node->contents, bytes, length, offset);
}

static void read_at(const struct subject *subject, uint64_t offset)
{
    const uint64_t length = 2 * choose_length(subject) - 2;
    const uint64_t count = min_u64(length, size_of(subject) - min_u64(offset, size_of(subject)));
    AUTO_FREE uint8_t *found = memset(allocate(length), 0xff, length);
    AUTO_FREE uint8_t *expected = allocate(count);

    contents_read(&subject->node->contents, expected, count, offset);
    assert_int_equal(supermini_file_read(subject->file, found, length, offset, &error), count);
    require(memcmp(found, expected, count) == 0, "read the wrong bytes");
}

static void truncate_to(const struct subject *subject, uint64_t size)
{
    note_change_at(subject, size);
    subject->node->may_have_far_blocks &= size >= size_of(subject);
    if (agree(subject->exerciser, supermini_file_truncate(subject->file, size, &error), 0,
              size > size_of(subject)))
        contents_resize(&subject->node->contents, size);
}

static void change_or_read(const struct subject *subject)
{
    const uint64_t choice = choose(subject->exerciser, 10);
    const uint64_t offset = choose_offset(subject);

    if (choice < 2)
        read_at(subject, offset);
    else if (choice < 8)
        write_at(subject, choice < 6 ? size_of(subject) : offset, choose_length(subject));
    else
        truncate_to(subject, offset);
}

/* ---- Holes ---- */

static void punch(const struct subject *subject, uint64_t offset, uint64_t length)
{
    *subject->is_touched = true;
    subject->node->may_have_holes = true;
    assert_ok(supermini_file_punch(subject->file, offset, length, &error));
    contents_clear(&subject->node->contents, offset, offset + length);
}

static void allocate_range(const struct subject *subject, uint64_t offset, uint64_t length)
{
    note_change_at(subject, offset);
    subject->node->may_have_far_blocks |= offset > size_of(subject);
    if (agree(subject->exerciser,
              supermini_file_allocate_range(subject->file, offset, length, &error), 0, true) &&
        offset < size_of(subject))
        assert_true(seek(subject, offset, SUPERMINI_SEEK_HOLE) >=
                    min_u64(offset + length, size_of(subject)));
}

static void seek_from(const struct subject *subject, uint64_t offset)
{
    const uint64_t data = seek(subject, offset, SUPERMINI_SEEK_DATA);
    const uint64_t hole = seek(subject, offset, SUPERMINI_SEEK_HOLE);

    assert_true(contents_are_zero(&subject->node->contents, offset, data));
    if (offset >= size_of(subject)) {
        assert_true(data == UINT64_MAX && hole == UINT64_MAX);
        return;
    }
    assert_true((data == offset) != (hole == offset));
    assert_in_range(hole, subject->node->may_have_holes ? offset : size_of(subject),
                    size_of(subject));
}

/* Each of these three leaves a file with many extents. */

static void scatter(const struct subject *subject, uint64_t offset)
{
    for (uint64_t i = 0; i < BURST; i++)
        write_at(subject, offset + 2 * i * CONTENTS_PAGE, 1 + choose(subject->exerciser, 600));
}

static void perforate(const struct subject *subject, uint64_t offset)
{
    for (uint64_t i = 0; i < BURST; i++)
        punch(subject, round_down(offset, CONTENTS_PAGE) + 2 * i * CONTENTS_PAGE, CONTENTS_PAGE);
}

static bool choose_subject(struct exerciser *exerciser, struct subject *subject)
{
    const struct exerciser_handle *handle =
        &exerciser->handles[choose(exerciser, EXERCISER_HANDLES)];

    *subject = (struct subject){exerciser, handle->file, &exerciser->model.nodes[handle->node],
                                &exerciser->touched[handle->node]};
    return handle->file != NULL;
}

static void interleave(const struct subject *subject)
{
    const uint64_t length = subject->exerciser->largest_write / 32 + SECTOR_SIZE;
    struct subject other;

    if (!choose_subject(subject->exerciser, &other))
        return;
    for (size_t i = 0; i < 2 * (size_t)BURST; i++) {
        const struct subject *next = i % 2 ? &other : subject;

        allocate_range(next, size_of(next), length);
        write_at(next, size_of(next), length);
    }
}

/* A punch clears some bytes in place, so it is not atomic, and nor is a burst. */
static void work_with_holes(const struct subject *subject)
{
    struct exerciser *exerciser = subject->exerciser;
    const uint64_t choice = choose(exerciser, exerciser->is_atomic ? 10 : 20);
    const uint64_t near = choose_offset(subject);
    const uint64_t far = choose_far_offset(subject);
    const uint64_t length = choose_length(subject);

    if (choice < 3)
        write_at(subject, far, length);
    else if (choice < 5)
        truncate_to(subject, far);
    else if (choice < 8)
        allocate_range(subject, choice < 7 ? near : far, length);
    else if (choice < 10)
        seek_from(subject, near);
    else if (choice < 17)
        punch(subject, near, choice < 16 ? length + CONTENTS_PAGE : far);
    else if (choice < 18)
        scatter(subject, near);
    else if (choice < 19)
        perforate(subject, near);
    else
        interleave(subject);
}

static void apply(struct exerciser *exerciser, void (*step)(const struct subject *subject))
{
    struct subject subject;

    if (!choose_subject(exerciser, &subject))
        return;
    step(&subject);
    assert_int_equal(supermini_file_size(subject.file), size_of(&subject));
}

void do_file_operation(struct exerciser *exerciser)
{
    apply(exerciser, change_or_read);
}

void do_sparse_operation(struct exerciser *exerciser)
{
    apply(exerciser, work_with_holes);
}

bool has_one_owner(const struct contents *contents)
{
    uint8_t mark = 0;

    for (size_t page = 0; page < contents->pages.count; page++) {
        const uint8_t *bytes = contents->pages.items[page].bytes;

        for (uint64_t i = 0; i < CONTENTS_PAGE; i += 2) {
            mark = mark ? mark : bytes[i];
            if (bytes[i] != 0 && bytes[i] != mark)
                return false;
        }
    }
    return true;
}
