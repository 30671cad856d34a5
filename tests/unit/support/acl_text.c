#include "tests/unit/support/acl_text.h"

#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>

#include "fs/base/cleanup.h"

static uint64_t tag_of(char letter, bool is_named)
{
    switch (letter) {
    case 'u':
        return is_named ? ACL_USER : ACL_USER_OBJ;
    case 'g':
        return is_named ? ACL_GROUP : ACL_GROUP_OBJ;
    case 'm':
        return ACL_MASK;
    case 'o':
        return ACL_OTHER;
    default:
        return ACL_OTHER << 1;
    }
}

struct encoded_acl acl_from_text(const char *text)
{
    struct encoded_acl acl = {.size = 4, .bytes = {POSIX_ACL_XATTR_VERSION}};

    for (char *end; *text; text = end + strspn(end, " "), acl.size += 8) {
        const bool is_named = text[2] != ':';
        const uint64_t id = strtoul(text + 2, &end, 10);

        require(acl.size + 8 <= sizeof acl.bytes, "the ACL is too long");
        store_le(acl.bytes + acl.size, 2, tag_of(text[0], is_named));
        store_le(acl.bytes + acl.size + 2, 2, strtoul(end + 1, &end, 10));
        store_le(acl.bytes + acl.size + 4, 4, is_named ? id : UINT32_MAX);
    }
    return acl;
}

int set_acl(struct supermini *volume, const char *path, const char *name, const char *text)
{
    const struct encoded_acl acl = acl_from_text(text);

    return supermini_setxattr(volume, path, name, acl.bytes, acl.size, SUPERMINI_XATTR_OF_LINK,
                              &error);
}

void assert_xattr(struct supermini *volume, const char *path, const char *name, const void *value,
                  size_t size)
{
    AUTO_FREE uint8_t *found = allocate(SUPERMINI_XATTR_SIZE_MAX);
    const int64_t length = supermini_getxattr(volume, path, name, found, SUPERMINI_XATTR_SIZE_MAX,
                                              SUPERMINI_XATTR_OF_LINK, &error);

    assert_ok(length);
    assert_int_equal(length, size);
    assert_memory_equal(found, value, size);
}

void assert_acl(struct supermini *volume, const char *path, const char *name, const char *text)
{
    const struct encoded_acl acl = acl_from_text(text ? text : "");

    if (text)
        assert_xattr(volume, path, name, acl.bytes, acl.size);
    else
        assert_fails(
            supermini_getxattr(volume, path, name, NULL, 0, SUPERMINI_XATTR_OF_LINK, &error),
            ENODATA);
}

void assert_xattr_names(struct supermini *volume, const char *path, const char *names)
{
    char found[1024] = "";
    const int64_t length =
        supermini_listxattr(volume, path, found, sizeof found - 1, SUPERMINI_XATTR_OF_LINK, &error);

    assert_ok(length);
    for (int64_t i = 0; i < length; i++)
        if (found[i] == '\0')
            found[i] = ' ';
    assert_string_equal(found, names);
}
