/* Raw access to the I2C buses. These are rows of the adapters' group. */
#ifndef COMMAND_I2C_COMMANDS_H
#define COMMAND_I2C_COMMANDS_H

#include "command/command.h"

enum status i2c_command_scan(struct call *call);
enum status i2c_command_read(struct call *call);
enum status i2c_command_write(struct call *call);

#endif
