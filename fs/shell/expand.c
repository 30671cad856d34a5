#include "fs/shell/expand.h"

#include <dirent.h>
#include <glob.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/console.h"
#include "fs/front/must.h"

/* glob passes no context to its callbacks. */
static struct {
    struct supermini *volume;
    struct supermini_error trouble; /* the first error that is more than "no match" */
} globbing;

static void note_failure(const struct supermini_error *err)
{
    const bool is_no_match = err->code == ENOENT || err->code == ENOTDIR || err->code == EACCES ||
                             err->code == ELOOP || err->code == ENAMETOOLONG;

    if (!is_no_match && !globbing.trouble.code)
        globbing.trouble = *err;
    errno = err->code;
}

struct directory_stream {
    string_list names;
    size_t next;
    union {
        struct dirent entry;
        char room[sizeof(struct dirent) + SUPERMINI_NAME_MAX];
    };
};

static int add_name(void *names, const struct supermini_entry *entry, struct supermini_error *err)
{
    return string_list_add(names, entry->name, err);
}

static void close_directory(void *context)
{
    struct directory_stream *stream = context;

    string_list_destroy(&stream->names);
    free(stream);
}

static void *open_directory(const char *path)
{
    struct directory_stream *stream = must_allocate_zeroed(1, sizeof *stream);
    const struct supermini_visitor visitor = {.visit = add_name, .context = &stream->names};
    struct supermini_error err;

    if (console_check_interrupt(&err) == 0 &&
        supermini_list(globbing.volume, path, &visitor, &err) >= 0)
        return stream;
    close_directory(stream);
    note_failure(&err);
    return NULL;
}

static struct dirent *read_directory(void *context)
{
    struct directory_stream *stream = context;

    if (stream->next == stream->names.count)
        return NULL;
    stream->entry.d_ino = 1;
    stpcpy(stream->room + offsetof(struct dirent, d_name), stream->names.items[stream->next++]);
    return &stream->entry;
}

static int examine_link(const char *path, struct stat *status)
{
    struct supermini_error err;
    struct supermini_stat stat;

    if (supermini_stat(globbing.volume, path, &stat, &err) < 0) {
        note_failure(&err);
        return -1;
    }
    *status = (struct stat){.st_mode = stat.attributes.mode};
    return 0;
}

/* All that glob asks of a link's target is whether it is a directory. */
static int examine(const char *path, struct stat *status)
{
    *status = (struct stat){.st_mode = S_IFDIR};
    return leads_to_directory(globbing.volume, path) ? 0 : examine_link(path, status);
}

static int add_matches(struct supermini *volume, const char *pattern, enum operand_kind kind,
                       int flags, string_list *paths, struct supermini_error *err)
{
    glob_t found = {.gl_opendir = open_directory,
                    .gl_readdir = read_directory,
                    .gl_closedir = close_directory,
                    .gl_lstat = examine_link,
                    .gl_stat = examine};

    globbing.volume = volume;
    globbing.trouble.code = 0;

    const int status =
        glob(pattern, flags | (kind == ON_VOLUME ? GLOB_ALTDIRFUNC : 0), NULL, &found);
    int result = status == 0 || status == GLOB_NOMATCH ? 0 : fail_code(err, ENOMEM);

    for (size_t i = 0; status == 0 && result == 0 && i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        const char *name = basename(path);

        /* On the host ".*" matches "." and "..": skip them. A file "-" must not mean stdin. */
        if ((strcmp(name, ".") != 0 && strcmp(name, "..") != 0) ||
            strcmp(name, basename(pattern)) == 0)
            result = string_list_add(paths, strcmp(path, "-") == 0 ? "./-" : path, err);
    }
    globfree(&found);
    if (globbing.trouble.code) {
        *err = globbing.trouble;
        return -1;
    }
    return console_check_interrupt(err) < 0 ? -1 : result;
}

/* Returns a copy of the word's text or pattern, with a leading tilde replaced by $HOME. */
static char *with_home(const struct word *word, enum operand_kind kind, bool as_pattern)
{
    const char *home = getenv("HOME");
    const char *whole = as_pattern ? word->pattern : word->text;

    if (kind != ON_HOST || !home || word->pattern[0] != '~' || !strchr("/", word->pattern[1]))
        return must_copy(whole);

    AUTO_FREE char *quoted = words_quote(home, '\0');

    return must_format("%s%s", as_pattern ? quoted : home, whole + 1);
}

int expand_word(struct supermini *volume, const struct word *word, enum operand_kind kind,
                string_list *paths, struct supermini_error *err)
{
    AUTO_FREE char *pattern =
        word->has_wildcard && kind != AS_TYPED ? with_home(word, kind, true) : NULL;
    AUTO_FREE char *text = with_home(word, kind, false);
    const size_t before = paths->count;

    if (pattern && add_matches(volume, pattern, kind, 0, paths, err) < 0)
        return -1;
    return paths->count > before ? 0 : string_list_add(paths, text, err);
}

int expand_beginning(struct supermini *volume, const struct word *word, enum operand_kind kind,
                     string_list *paths, size_t *typed, struct supermini_error *err)
{
    AUTO_FREE char *text = with_home(word, kind, false);
    /* glob collapses leading slashes in some paths but not in others, so do it here. */
    const char *start = text + (text[0] == '/' ? strspn(text, "/") - 1 : 0);
    AUTO_FREE char *literal = words_quote(start, '\0');
    AUTO_FREE char *pattern = must_format("%s*", literal);

    *typed = strlen(start);
    return kind == AS_TYPED ? 0 : add_matches(volume, pattern, kind, GLOB_MARK, paths, err);
}
