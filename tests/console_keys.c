/* Keys as terminals send them. The spellings are those of terminfo's entries. */
#include "support/testing.h"
#include "tui/keys.h"

#define SECOND_US 1000000

/* "F3 'a' <pasted>": the keys that some bytes make, arriving at one moment. */
static const char *decode(struct key_decoder *decoder, const char *bytes, int64_t now_us)
{
    static char keys[512];
    struct key key;
    int length = 0;

    keys[0] = '\0';
    for (; *bytes; bytes++) {
        if (!keys_feed(decoder, (uint8_t)*bytes, now_us, &key))
            continue;
        if (key.kind == PRESS_FUNCTION)
            length += sprintf(keys + length, "F%d ", key.function);
        else
            length +=
                sprintf(keys + length, key.kind == PRESS_PASTED ? "<%s>" : "'%s' ", key.bytes);
    }
    return keys;
}

static const char *decode_afresh(const char *bytes)
{
    return decode(&(struct key_decoder){.is_utf8 = true}, bytes, 0);
}

TEST(function_keys_of_xterm_rxvt_and_linux_agree)
{
    assert_string_equal(decode_afresh("\033OP\033OS\033[15~\033[21~"), "F1 F4 F5 F10 ");
    assert_string_equal(decode_afresh("\033[11~\033[14~\033[20~"), "F1 F4 F9 ");
    assert_string_equal(decode_afresh("\033[[A\033[[D\033[[E"), "F1 F4 F5 ");
    assert_string_equal(decode_afresh("\0331\0339\0330"), "F1 F9 F10 ");
}

TEST(escape_then_a_digit_is_a_function_key_only_for_a_while)
{
    struct key_decoder decoder = {0};
    struct key key;

    decode(&decoder, "\033", 0);
    assert_false(keys_expire(&decoder, 1000, &key));
    assert_true(keys_expire(&decoder, SECOND_US / 2, &key));
    assert_int_equal(key.kind, PRESS_ESCAPE);
    assert_string_equal(decode(&decoder, "33", SECOND_US), "F3 '3' ");

    decode(&decoder, "\033", 2 * SECOND_US);
    assert_true(keys_expire(&decoder, 3 * SECOND_US, &key));
    assert_false(keys_expire(&decoder, 9 * SECOND_US, &key));
    assert_string_equal(decode(&decoder, "3", 9 * SECOND_US), "'3' ");
}

TEST(unknown_keys_and_broken_characters_type_nothing)
{
    assert_string_equal(decode_afresh("\033[24~\033[1;2P\033[<0;1;1Ma"), "'a' ");
    assert_string_equal(decode_afresh("\xc3"
                                      "a\xe7\x95\x8c\xff"
                                      "b"),
                        "'a' '界' 'b' ");
}

TEST(a_paste_presses_no_key)
{
    assert_string_equal(decode_afresh("\033[200~a\033OR\0333\r\033[201~\r"), "<a><\r>'\r' ");
}

TEST(the_key_that_switches_off_works_in_any_state)
{
    static const char *const states[] = {"", "\033", "\033[", "\033[1;", "\xe7\x95", "\033[200~"};

    for (size_t index = 0; index < sizeof states / sizeof *states; index++) {
        struct key_decoder decoder = {.is_utf8 = true};
        decode(&decoder, states[index], 0);
        struct key_decoder same = decoder;
        assert_string_equal(decode(&decoder, "\030", 0), "F9 ");
        assert_string_equal(decode(&same, "\033[20~", 0), "F9 ");
    }
}

TEST(a_paste_without_an_end_is_given_up)
{
    struct key_decoder decoder = {0};
    struct key key;

    assert_string_equal(decode(&decoder, "\033[200~a", 0), "<a>");
    assert_false(keys_expire(&decoder, 9 * SECOND_US, &key));
    assert_string_equal(decode(&decoder, "b", 9 * SECOND_US), "'b' ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(function_keys_of_xterm_rxvt_and_linux_agree),
        cmocka_unit_test(escape_then_a_digit_is_a_function_key_only_for_a_while),
        cmocka_unit_test(unknown_keys_and_broken_characters_type_nothing),
        cmocka_unit_test(a_paste_presses_no_key),
        cmocka_unit_test(the_key_that_switches_off_works_in_any_state),
        cmocka_unit_test(a_paste_without_an_end_is_given_up),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
