#pragma once

namespace pb {

enum class BusChoice { System, Session, None };

} // namespace pb
