#include "tests/pipeline/trigger/desktop.hpp"

#include "base/error.hpp"
#include "tests/pipeline/trigger/pictures.hpp"
#include "tests/support/fixtures.hpp"

namespace pb::test {

class Desktop::Sink : public DisplaySink {
public:
    explicit Sink(Desktop& desktop) : desktop_{desktop} {}
    ~Sink() override { Sink::disconnect(); }

    std::string location() const override { return "memory"; }

    void connect(const Monitor& monitor, Screen& screen, Failed /*failed*/) override {
        const std::scoped_lock lock{desktop_.mutex_};
        desktop_.monitor_ = monitor;
        desktop_.screen_ = &screen;
        ++desktop_.connections_;
    }

    void disconnect() override {
        const std::scoped_lock lock{desktop_.mutex_};
        desktop_.monitor_.reset();
        desktop_.screen_ = nullptr;
    }

private:
    Desktop& desktop_;
};

std::optional<Monitor> Desktop::monitor() const {
    const std::scoped_lock lock{mutex_};
    return monitor_;
}

bool Desktop::finds(const std::string& monitorName) const {
    return eventually([&] {
        const auto found = monitor();
        return found && found->edid.name() == monitorName;
    });
}

unsigned Desktop::connections() const {
    const std::scoped_lock lock{mutex_};
    return connections_;
}

void Desktop::light(const DisplayMode& mode) {
    eventually([this] { return monitor().has_value(); });
    use([&](Screen& screen) { screen.setMode(mode); });
    paint(mode.bounds(), mode.width());
    use([](Screen& screen) { screen.setPower(true); });
}

void Desktop::paint(const Rect& rect, unsigned seed) {
    use([&](Screen& screen) {
        screen.paint([&](const Canvas& canvas) {
            paintGradient(canvas, rect.within(canvas.bounds()), seed);
            return Damage{rect};
        });
    });
}

void Desktop::use(const std::function<void(Screen&)>& action) {
    const std::scoped_lock lock{mutex_};
    if (screen_ == nullptr)
        throw Error{"no monitor is connected"};
    action(*screen_);
}

Image Desktop::picture() {
    Image image;
    use([&](Screen& screen) {
        screen.paint([&](const Canvas& canvas) {
            image = toRgb(canvas);
            return Damage{};
        });
    });
    return image;
}

Desktop& Desktops::operator[](const std::string& name) {
    const std::scoped_lock lock{mutex_};
    return desktops_[name];
}

std::unique_ptr<DisplaySink> Desktops::open(const std::string& name) {
    return std::make_unique<Desktop::Sink>((*this)[name]);
}

} // namespace pb::test
