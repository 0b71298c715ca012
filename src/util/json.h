/* Small additions to Jansson. */
#ifndef UTIL_JSON_H
#define UTIL_JSON_H

#include <jansson.h>
#include <stddef.h>
#include <stdint.h>

/* Unlike json_string, takes any bytes: those that are not UTF-8 read as Latin-1. NULL is null. */
json_t *json_text(const char *string);

/* Bytes as one string of lower-case hex digits. */
json_t *json_hex(const uint8_t *bytes, size_t length);

/* One line of ASCII, without the line feed. The caller frees it. */
char *json_line(const json_t *value);

/* The member if it is a string, else "". */
const char *json_member_text(const json_t *object, const char *key);

/* Leaves out a text that is NULL or empty. */
void json_set_text(json_t *object, const char *key, const char *text);

#endif
