/* Files that ship with the program: station scripts and the firmware image. */
#ifndef COMMAND_DATA_FILES_H
#define COMMAND_DATA_FILES_H

/*
 * Takes the file's place in the build tree, such as "src/firmware/fixture.hex". Looks there when
 * the program runs from that tree, then where it is installed. NULL if it is in neither; the
 * caller frees the path.
 */
char *data_file_find(const char *tree_path);

#endif
