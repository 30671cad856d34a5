/* Usage: mount-scenes SCENE ARGUMENT...
 *
 * System calls that no shell command makes. Each scene exits 0 if all is as it should be. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    FILES = 1500
};

#define require(condition) ((condition) ? (void)0 : give_up(#condition))

static _Noreturn void give_up(const char *condition)
{
    fprintf(stderr, "false: %s (%s)\n", condition, strerror(errno));
    exit(EXIT_FAILURE);
}

/* rename FLAGS FROM TO: prints the error, if any. */
static void rename_with_flags(char **arguments)
{
    if (renameat2(AT_FDCWD, arguments[1], AT_FDCWD, arguments[2],
                  (unsigned)strtoul(arguments[0], NULL, 10)) < 0)
        puts(strerror(errno));
}

/* map FILE SOURCE: copies a file through a mapping, says so, and keeps that until its input ends.
 */
static void hold_mapping(char **arguments)
{
    const int fd = open(arguments[0], O_RDWR | O_CREAT, 0644);
    const int source = open(arguments[1], O_RDONLY);
    const off_t size = lseek(source, 0, SEEK_END);

    require(fd >= 0 && size > 0 && ftruncate(fd, size) == 0);

    char *mapping = mmap(NULL, (size_t)size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    require(mapping != MAP_FAILED && close(fd) == 0 &&
            pread(source, mapping, (size_t)size, 0) == size);
    require(puts("stored") >= 0 && fflush(stdout) == 0);
    while (getchar() != EOF)
        continue;
}

/* reuse FILE SIZE: again and again, takes the space that it has just given up. */
static void reuse_space(char **arguments)
{
    for (int round = 0; round < 100; round++) {
        const int fd = open(arguments[0], O_WRONLY | O_CREAT, 0644);

        require(fd >= 0 &&
                fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, strtol(arguments[1], NULL, 10)) == 0);
        require(close(fd) == 0 && unlink(arguments[0]) == 0);
    }
}

static const char *name_of(const char *kind, long number)
{
    static char name[64];

    snprintf(name, sizeof name, "%s%0*ld", kind, 1 + (int)(number % 30), number);
    return name;
}

static void create(const char *name)
{
    require(mknod(name, S_IFREG | 0644, 0) == 0);
}

/* readdir DIR: while other names come and go, each that stays is listed once. */
static void list_during_changes(char **arguments)
{
    static int seen[FILES];
    long changes = 0;

    require(chdir(arguments[0]) == 0);
    for (long i = 0; i < FILES; i++) {
        create(name_of("stays", i));
        create(name_of("goes", i));
    }

    DIR *directory = opendir(".");

    require(directory);
    for (const struct dirent *entry; (entry = readdir(directory));) {
        if (strncmp(entry->d_name, "stays", 5) != 0)
            continue;
        seen[strtol(entry->d_name + 5, NULL, 10)]++;
        require(unlink(name_of("goes", changes * 7 % FILES)) == 0);
        create(name_of("comes", changes++));
    }
    closedir(directory);
    for (long i = 0; i < FILES; i++)
        require(seen[i] == 1);
}

union handle {
    struct file_handle handle;
    char room[sizeof(struct file_handle) + MAX_HANDLE_SZ];
};

/* handles PATH...: writes their file handles to standard output. */
static void save_handles(char **paths)
{
    for (; *paths; paths++) {
        union handle saved = {.room = {0}};

        saved.handle.handle_bytes = MAX_HANDLE_SZ;
        require(name_to_handle_at(AT_FDCWD, *paths, &saved.handle, &(int){0}, 0) == 0);
        require(fwrite(&saved, sizeof saved, 1, stdout) == 1);
    }
}

/* reopen MOUNT: for each handle on standard input, prints the error, a directory's path, or a
 * file's contents. */
static void open_handles(char **arguments)
{
    const int mount = open(arguments[0], O_RDONLY | O_DIRECTORY);

    for (union handle saved; fread(&saved, sizeof saved, 1, stdin) == 1;) {
        const int fd = open_by_handle_at(mount, &saved.handle, O_RDONLY);
        char text[4096] = "";

        if (fd < 0)
            puts(strerror(errno));
        else if (read(fd, text, sizeof text - 1) >= 0)
            fputs(text, stdout);
        else
            require(fchdir(fd) == 0 && getcwd(text, sizeof text) && puts(text) >= 0);
        require(fd < 0 || close(fd) == 0);
    }
}

/* seek FILE: prints where each run of data begins and ends. */
static void list_data(char **arguments)
{
    const int fd = open(arguments[0], O_RDONLY);

    for (off_t start, end = 0; (start = lseek(fd, end, SEEK_DATA)) >= 0;) {
        end = lseek(fd, start, SEEK_HOLE);
        require(end > start);
        printf("%jd %jd\n", (intmax_t)start, (intmax_t)end);
    }
    require(errno == ENXIO);
}

/* tmpfile DIR PATH: fills an unnamed file and names it; or prints why there is none. */
static void name_unnamed(char **arguments)
{
    const int fd = open(arguments[0], O_WRONLY | O_TMPFILE, 0666);
    struct stat status;
    char path[32];

    if (fd < 0) {
        puts(strerror(errno));
        return;
    }
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    require(dprintf(fd, "unnamed\n") > 0 && fstat(fd, &status) == 0 && status.st_nlink == 0);
    require(linkat(AT_FDCWD, path, AT_FDCWD, arguments[1], AT_SYMLINK_FOLLOW) == 0);
}

int main(int argc, char **argv)
{
    if (argc == 5 && strcmp(argv[1], "rename") == 0)
        rename_with_flags(argv + 2);
    else if (argc == 4 && strcmp(argv[1], "map") == 0)
        hold_mapping(argv + 2);
    else if (argc == 4 && strcmp(argv[1], "reuse") == 0)
        reuse_space(argv + 2);
    else if (argc == 3 && strcmp(argv[1], "readdir") == 0)
        list_during_changes(argv + 2);
    else if (argc > 2 && strcmp(argv[1], "handles") == 0)
        save_handles(argv + 2);
    else if (argc == 3 && strcmp(argv[1], "reopen") == 0)
        open_handles(argv + 2);
    else if (argc == 3 && strcmp(argv[1], "seek") == 0)
        list_data(argv + 2);
    else if (argc == 4 && strcmp(argv[1], "tmpfile") == 0)
        name_unnamed(argv + 2);
    else
        return 2;
    return EXIT_SUCCESS;
}
