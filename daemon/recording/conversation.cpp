#include "daemon/recording/conversation.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::recording {

Conversation::Conversation(const PartScript& script, Diverged diverged)
    : script_{script},
      diverged_{std::move(diverged)},
      asked_(script.requests.size()),
      replies_{script.firstReplies} {
    for (size_t index = 0; index < script.requests.size(); ++index) {
        const Request& request = script.requests[index];
        Occurrences& same = byKey_[script.dialect.keyOf(request.question)];
        same.requests.push_back(index);
        if (script.comparesRequests() && !request.racedUnplug && !std::exchange(same.owed, true))
            ++owed_;
    }
}

Answer Conversation::ask(const Question& question, bool nearEnd) {
    const Dialect& dialect = script_.dialect;
    if (dialect.isRelayed != nullptr && dialect.isRelayed(question.setup, question.data))
        return {UsbStatus::Ok};
    const ByteVector key = dialect.keyOf(question);
    const auto found = byKey_.find(key);
    if (found == byKey_.end())
        return nearEnd && script_.comparesRequests() ? Answer{} : improvise(question, key);

    Occurrences& same = found->second;
    if (std::exchange(same.owed, false))
        --owed_;
    const size_t index = same.requests[std::min(same.asked++, same.requests.size() - 1)];
    const Request& request = script_.requests[index];
    asked_[index] = true;
    next_ = index + 1;
    reached_ = std::max(reached_, request.time);
    if (!question.isIn())
        replies_ = request.replies;
    if (const auto tag = dialect.tagOf(question))
        tagShift_ = *tag - dialect.tagOf(request.question).value_or(0);
    return request.answer;
}

Answer Conversation::fetchReply() {
    if (replies_.empty())
        return {};
    Answer reply = replies_.front();
    replies_ = replies_.subspan(1);
    script_.dialect.shiftTag(reply.data, tagShift_);
    return reply;
}

Answer Conversation::improvise(const Question& question, const ByteVector& key) {
    constexpr size_t kMostReported = 10;
    if (!script_.comparesRequests()) {
        const auto standIn = script_.dialect.standIn;
        ByteVector made = standIn != nullptr ? standIn(question) : ByteVector{};
        if (question.isIn())
            return {made.empty() ? UsbStatus::Stalled : UsbStatus::Ok, made};
        improvisedReply_ = {UsbStatus::Ok, std::move(made)};
        replies_ = std::span{&improvisedReply_, improvisedReply_.data.empty() ? 0U : 1U};
        tagShift_ = 0;
        return {UsbStatus::Ok};
    }

    if (reported_.size() < kMostReported && reported_.insert(key).second) {
        const auto& requests = script_.requests;
        const std::string where =
            next_ == 0 ? "at the start" : fmt::format("after packet {}", requests[next_ - 1].packet);
        const std::string instead =
            next_ == requests.size()
                ? "which has no more requests"
                : fmt::format("which goes on in packet {} with {}", requests[next_].packet,
                              describe(requests[next_].question));
        diverged_(fmt::format("{} the driver sent {}. That is not in the recording, {}", where,
                              describe(question), instead));
    }
    // A stall lets the driver give up at once, where silence would make it wait for a reply.
    const bool expectsAnswer =
        question.isIn() || script_.dialect.controlFetchesReplies || script_.dialect.tagOf(question);
    return {expectsAnswer ? UsbStatus::Stalled : UsbStatus::Ok};
}

bool Conversation::isBehind(Duration time) const {
    const std::vector<Request>& requests = script_.requests;
    const size_t before = std::ranges::lower_bound(requests, time, {}, &Request::time) - requests.begin();
    // Such a driver does not wait for its answers, so it can be in the middle of requests that it made
    // before.
    if (script_.dialect.streamAwaitsRequests && script_.comparesRequests() && before > 0 &&
        !asked_[before - 1] && !requests[before - 1].racedUnplug)
        return true;
    return owed_ > 0 && std::ranges::any_of(byKey_, [&](const auto& each) {
               return each.second.owed && each.second.requests.front() < before;
           });
}

void Conversation::reportOwed() const {
    size_t first = SIZE_MAX;
    for (const auto& [key, same] : byKey_) {
        if (same.owed)
            first = std::min(first, same.requests.front());
    }
    if (owed_ == 0)
        return;
    const Request& request = script_.requests[first];
    diverged_(fmt::format("the driver never sent packet {}, {}{}", request.packet, describe(request.question),
                          owed_ > 1 ? fmt::format(", nor {} other requests", owed_ - 1) : ""));
}

} // namespace pb::recording
