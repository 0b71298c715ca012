#include "edid/vendor.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/file.h"
#include "util/memory.h"

#define LIST_LIMIT ((size_t)1024 * 1024)

char *vendor_list_read(void)
{
    const char *data_folders = getenv("XDG_DATA_DIRS");
    char *folders =
        memory_string(data_folders && *data_folders ? data_folders : "/usr/local/share:/usr/share");
    char *rest = folders;
    char *list = NULL;

    for (const char *folder; !list && (folder = strsep(&rest, ":"));) {
        char *path = file_join(folder, "hwdata/pnp.ids");
        struct error ignored;
        if (file_read_text(path, LIST_LIMIT, &list, &ignored) != STATUS_OK)
            list = NULL;
        free(path);
    }
    free(folders);
    return list;
}

struct vendor_name vendor_list_find(const char *list, const char letters[4])
{
    struct vendor_name name = {0};
    char key[8];

    if (!list || strlen(letters) != 3)
        return name;
    snprintf(key, sizeof key, "\n%s\t", letters);
    const char *line = strncmp(list, key + 1, 4) == 0 ? list : strstr(list, key);
    if (line) {
        const char *text = strchr(line, '\t') + 1;
        snprintf(name.text, sizeof name.text, "%.*s", (int)strcspn(text, "\n"), text);
    }
    return name;
}
