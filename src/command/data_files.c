#include "command/data_files.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/file.h"

static char *existing(const char *folder, const char *name)
{
    char *path = file_join(folder, name);

    if (access(path, R_OK) == 0)
        return path;
    free(path);
    return NULL;
}

char *data_file_find(const char *tree_path)
{
    const char *slash = strrchr(tree_path, '/');
    const char *name = slash ? slash + 1 : tree_path;
    char *program = realpath("/proc/self/exe", NULL);
    char *found = NULL;

    if (program) {
        const char *folder = dirname(program);
        char *moved_prefix = file_join(folder, "../share/panelctl");
        found = existing(folder, tree_path);
        if (!found)
            found = existing(moved_prefix, name);
        free(moved_prefix);
        free(program);
    }
    return found ? found : existing(PKGDATADIR, name);
}
