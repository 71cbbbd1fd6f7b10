#include "daemon/core/outputs/demand.hpp"

#include "daemon/core/witness.hpp"

namespace pb {

Demand::Demand(EventLoop& loop, Witness* witness, std::string stream, const std::atomic<bool>& hasReader,
               Task changed)
    : witness_{witness},
      stream_{std::move(stream)},
      hasReader_{hasReader},
      changed_{std::move(changed)},
      tasks_{loop} {
    tasks_.post(changed_);
    dictated_ = witness_ != nullptr && witness_->adopt(*this);
}

Demand::~Demand() {
    if (dictated_)
        witness_->forget(*this);
}

void Demand::followReaders() {
    if (!dictated_)
        tasks_.post([this] { change(hasReader_); });
}

void Demand::dictate(bool wanted, std::shared_ptr<void> token) {
    tasks_.post([this, wanted, held = std::move(token)] { change(wanted); });
}

void Demand::change(bool wanted) {
    if (wanted_.exchange(wanted) == wanted)
        return;
    if (witness_ != nullptr)
        witness_->demandChanging(stream_, wanted);
    // A copy, since the driver may end its lease in there.
    Task{changed_}();
}

} // namespace pb
