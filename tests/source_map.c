/* src/README is true of the source. */
#include <glob.h>

#include "support/pins.h"
#include "support/scratch.h"
#include "support/testing.h"

static void for_each_source(void (*visit)(const char *path, const char *text))
{
    glob_t found;

    require(glob(source_path("src/{*,*/*}/*.[ch]"), GLOB_BRACE, NULL, &found) == 0, "no source");
    for (size_t i = 0; i < found.gl_pathc; i++)
        visit(found.gl_pathv[i] + strlen(source_path("src/")),
              scratch_read(found.gl_pathv[i], NULL));
    globfree(&found);
}

/* Where the map lists the folder with which `path` starts. */
static ptrdiff_t place_in_map(const char *path)
{
    const char *map = scratch_read(source_path("src/README"), NULL);
    const char *row = strstr(map, scratch_format("\n  %.*s/ ", (int)strcspn(path, "/\""), path));

    require(row, "src/README does not list the folder of %.40s", path);
    return row - map;
}

static void check_includes(const char *path, const char *text)
{
    static const char directive[] = "#include \"";
    const ptrdiff_t own = place_in_map(path);

    while ((text = strstr(text, directive))) {
        text += strlen(directive);
        require(place_in_map(text) >= own, "%s includes %.40s", path, text);
    }
}

static void check_model_names(const char *path, const char *text)
{
    for (const char *const *model = pins_models; *model; model++) {
        const char *stem = scratch_format("%.8s", *model);
        require(!strcasestr(text, stem), "%s names %s", path, stem);
    }
}

TEST(includes_point_only_down_the_map)
{
    for_each_source(check_includes);
}

TEST(no_model_is_named_in_c)
{
    for_each_source(check_model_names);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(includes_point_only_down_the_map),
        scratch_test(no_model_is_named_in_c),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
