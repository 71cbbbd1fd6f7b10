#include "sim/trigger/render.hpp"

#include "base/capture/reader.hpp"
#include "base/png.hpp"
#include "base/text.hpp"
#include "sim/trigger/sound_file.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"
#include "sim/trigger/trigger6_replies.hpp"

#include <fmt/format.h>
#include <linux/usb/ch9.h>

#include <algorithm>
#include <map>

namespace pb::sim {
namespace {

/// The endpoint tells the chips apart.
struct Found {
    UsbAddress address;
    uint8_t endpoint = 0;

    auto operator<=>(const Found&) const = default;

    bool isTrigger5() const { return endpoint == Trigger5::kBulkEndpoint; }
    std::string name() const {
        return fmt::format("Trigger {} at address {}", isTrigger5() ? 5 : 6, address.device);
    }
};

/// Passes on the control and bulk transfers that carry something to a device.
std::string readSent(const Path& capture, const std::function<void(const UsbEvent&)>& onTransfer) {
    return readCapture(capture, [&](const UsbEvent& event) {
        const bool controlOrBulk =
            event.type == UsbTransferType::Control || event.type == UsbTransferType::Bulk;
        if (controlOrBulk && !event.isIn() && event.carriesData())
            onTransfer(event);
    });
}

/// By its traffic, as a capture that starts mid-stream has no descriptors.
Found findAdapter(const RenderOptions& options) {
    std::map<Found, size_t> headers;
    readSent(options.capture, [&](const UsbEvent& transfer) {
        const bool isHeader =
            (transfer.endpoint == Trigger5::kBulkEndpoint && Trigger5::startsWithHeader(transfer.data)) ||
            (transfer.endpoint == trigger6::kBulkEndpoint && Trigger6Framing::isHeader(transfer.data));
        if (isHeader)
            ++headers[{transfer.address, transfer.endpoint}];
    });
    if (headers.empty())
        throw Error{printable(options.capture.string()) + " holds no pictures or sound for a Trigger adapter",
                    "capture its bus while the picture changes"};

    const auto rank = [&](const auto& entry) {
        return std::pair{entry.first.address.device == options.address, entry.second};
    };
    const Found best = std::ranges::max_element(headers, {}, rank)->first;
    if (options.address && best.address.device != options.address)
        throw Error{fmt::format("no Trigger adapter has address {}", *options.address),
                    "there is a " + best.name()};
    for (const auto& [other, count] : headers) {
        if (other != best && !options.address)
            options.warn(fmt::format("left out the {}; choose it with --address", other.name()));
    }
    return best;
}

class Renderer : Pinned {
public:
    Renderer(const RenderOptions& options, const Found& found) : options_{options}, found_{found} {
        const auto journal = std::make_shared<Journal>([this](std::string_view line) {
            constexpr std::string_view kViolation = "violation: ";
            if (line.starts_with(kViolation))
                skipped(line.substr(kViolation.size()));
        });
        // With the smaller packets, so that transfers at either speed are whole.
        const TriggerOptions replay{.speed = UsbSpeed::High, .secondOutput = true, .replaying = true};
        if (found.isTrigger5()) {
            model_ = std::make_unique<Trigger5>(replay, journal);
        } else {
            auto model = std::make_unique<Trigger6>(replay, journal);
            model->onSound([this](Bytes samples) { ByteWriter{newSound_}.bytes(samples); });
            model_ = std::move(model);
        }
        model_->powerOn();
        result_.adapter = found.name();
    }

    void take(const UsbEvent& transfer) {
        const bool vendorRequest =
            transfer.endpoint == 0 && (transfer.setup.type & USB_TYPE_MASK) == USB_TYPE_VENDOR;
        if (transfer.address != found_.address || (!vendorRequest && transfer.endpoint != found_.endpoint))
            return;
        packet_ = transfer.number;
        if (transfer.data.size() < transfer.length) {
            takeCut(transfer, vendorRequest);
        } else if (!vendorRequest) {
            if (!found_.isTrigger5() && Trigger6Framing::isHeader(transfer.data))
                session_ = static_cast<Trigger6Framing::Session>(ByteReader{transfer.data}.le32());
            if (transfer.length > 0)
                model_->dataOut(transfer.endpoint, transfer.data);
        } else {
            model_->controlOut(transfer.setup, transfer.data);
        }
        if (const uint64_t changes = model_->changes(); std::exchange(changes_, changes) != changes)
            writePictures();
        if (!newSound_.empty())
            writeSound();
    }

    Rendered result() const {
        if (result_.pictures.empty() && (skippedAny_ || !result_.sound))
            throw Error{"no picture could be drawn for the " + result_.adapter,
                        "capture with a larger snapshot length, from before the whole picture changes"};
        return result_;
    }

private:
    struct Shown {
        Image picture;
        unsigned count = 0;
    };

    /// What is missing becomes grey, or silence.
    void takeCut(const UsbEvent& transfer, bool vendorRequest) {
        constexpr size_t kCommandBytes = 48;
        constexpr size_t kLongestFilled = 32 << 20;
        constexpr uint8_t kGrey = 0x80;
        const std::string cut =
            fmt::format("cut off after {} of {} bytes", transfer.data.size(), transfer.length);
        if (vendorRequest || transfer.data.size() < kCommandBytes || transfer.length > kLongestFilled) {
            skipped(cut);
            if (!vendorRequest)
                model_->missBulk(transfer.length);
            return;
        }
        options_.warn(fmt::format("filled in packet {}: {}", packet_, cut));
        const bool sound = session_ == Trigger6Framing::Session::Sound;
        ByteVector filled(transfer.data.begin(), transfer.data.end());
        if (!found_.isTrigger5() && !sound && ByteReader{filled}.skip(kCommandBytes).be16() == 0xffd8)
            ByteWriter{filled}.be16(0xffd9); // A JPEG's end.
        filled.resize(transfer.length, sound ? 0 : kGrey);
        model_->dataOut(transfer.endpoint, filled);
    }

    void skipped(std::string_view reason) {
        skippedAny_ = true;
        options_.warn(fmt::format("skipped packet {}: {}", packet_, reason));
    }

    void writePictures() {
        for (size_t output = 0; output < shown_.size(); ++output) {
            Shown& shown = shown_[output];
            auto picture = model_->picture(output);
            if (!picture || (picture->format == shown.picture.format && picture->data == shown.picture.data))
                continue;
            const Path path = options_.folder / fmt::format("output{}-{:04}.png", output, ++shown.count);
            replaceFile(path, encodePng(picture->format, picture->data));
            result_.pictures.push_back(path);
            shown.picture = std::move(*picture);
        }
    }

    void writeSound() {
        if (!sound_)
            sound_ = std::make_unique<SoundFile>(result_.sound.emplace(options_.folder / "sound.wav"));
        if (!sound_->append(newSound_))
            throw systemError("write " + result_.sound->string());
        newSound_.clear();
    }

    const RenderOptions& options_;
    const Found found_;
    std::unique_ptr<TriggerAdapter> model_;
    size_t packet_ = 0;
    Trigger6Framing::Session session_ = Trigger6Framing::Session::Display; ///< Of the last header.
    bool skippedAny_ = false;
    uint64_t changes_ = 0;
    std::array<Shown, TriggerAdapter::kOutputs> shown_;
    ByteVector newSound_;
    std::unique_ptr<SoundFile> sound_;
    Rendered result_;
};

} // namespace

Rendered renderCapture(const RenderOptions& options) {
    const Found found = findAdapter(options);
    std::error_code error;
    std::filesystem::create_directories(options.folder, error);
    if (error)
        throw systemError("create " + printable(options.folder.string()), error.value());

    Renderer renderer{options, found};
    const std::string earlyEnd = readSent(options.capture, std::bind_front(&Renderer::take, &renderer));
    if (!earlyEnd.empty())
        options.warn("the capture is cut off at " + earlyEnd);
    return renderer.result();
}

} // namespace pb::sim
