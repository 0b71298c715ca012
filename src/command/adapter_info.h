/* What an open adapter is and can do, as a command's result. */
#ifndef COMMAND_ADAPTER_INFO_H
#define COMMAND_ADAPTER_INFO_H

#include "adapter/adapter.h"
#include "command/command.h"

void adapter_info_emit(struct call *call, const struct adapter *adapter);

#endif
