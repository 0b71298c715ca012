#include "util/json.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/memory.h"
#include "util/unicode.h"

json_t *json_text(const char *string)
{
    if (!string)
        return json_null();
    const size_t length = strlen(string);
    char *valid = memory_zeroed(length * 2 + 1);
    char *out = valid;

    for (size_t at = 0; at < length;) {
        uint32_t code_point;
        const size_t size = unicode_next(string + at, length - at, &code_point);
        if (size) {
            out = mempcpy(out, string + at, size);
            at += size;
        } else {
            const uint8_t byte = (uint8_t)string[at++];
            *out++ = (char)(0xC0 | byte >> 6);
            *out++ = (char)(0x80 | (byte & 0x3F));
        }
    }
    json_t *value = json_string_nocheck(valid);
    free(valid);
    return value;
}

json_t *json_hex(const uint8_t *bytes, size_t length)
{
    char *digits = memory_zeroed(length * 2 + 1);

    for (size_t i = 0; i < length; i++)
        snprintf(digits + i * 2, 3, "%02x", bytes[i]);
    json_t *value = json_string_nocheck(digits);
    free(digits);
    return value;
}

char *json_line(const json_t *value)
{
    char *line = json_dumps(value, JSON_ENSURE_ASCII | JSON_ENCODE_ANY | JSON_REAL_PRECISION(12));

    return line ? line : memory_string("null");
}

const char *json_member_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}

void json_set_text(json_t *object, const char *key, const char *text)
{
    if (text && *text)
        json_object_set_new(object, key, json_text(text));
}
