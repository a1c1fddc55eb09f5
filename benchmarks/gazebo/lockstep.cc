// A Gazebo system that stops the world once a control period, and talks over two pipes.
//
// It writes one line: the time, the true x, y and heading, the left and the right wheel's angle,
// and then a lidar's stamp and ranges if a new sweep has come. It reads one: a speed and a turn rate.

#include <gz/msgs/empty.pb.h>
#include <gz/msgs/laserscan.pb.h>
#include <gz/msgs/twist.pb.h>

#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <gz/plugin/Register.hh>
#include <gz/sim/Joint.hh>
#include <gz/sim/Model.hh>
#include <gz/sim/System.hh>
#include <gz/sim/Util.hh>
#include <gz/transport/Node.hh>
#include <mutex>

using namespace gz;
using namespace std::chrono_literals;

class Lockstep : public sim::System, public sim::ISystemConfigure, public sim::ISystemPreUpdate {
 public:
  void Configure(const sim::Entity &entity, const std::shared_ptr<const sdf::Element> &sdf,
                 sim::EntityComponentManager &ecm, sim::EventManager &) override {
    model_ = entity;
    steps_ = sdf->Get<int>("steps");
    scan_period_ = sdf->Get<double>("scan_period");
    in_ = fdopen(sdf->Get<int>("read"), "r");
    out_ = fdopen(sdf->Get<int>("write"), "w");
    for (const char *name : {"left_0", "right_0"}) {
      wheels_.emplace_back(sim::Model(entity).JointByName(ecm, name));
      wheels_.back().EnablePositionCheck(ecm);
    }
    commands_ = node_.Advertise<msgs::Twist>("/cmd_vel");
    fences_ = node_.Advertise<msgs::Empty>("/fence");
    node_.Subscribe("/fence", &Lockstep::OnFence, this);
    if (scan_period_ > 0) node_.Subscribe("/scan", &Lockstep::OnScan, this);
  }

  void PreUpdate(const sim::UpdateInfo &info, sim::EntityComponentManager &ecm) override {
    if ((info.iterations - 1) % steps_) return;
    const double t = std::chrono::duration<double>(info.simTime - info.dt).count();
    const auto pose = sim::worldPose(model_, ecm);
    std::fprintf(out_, "%.6f %.9f %.9f %.9f", t, pose.X(), pose.Y(), pose.Yaw());
    for (const auto &wheel : wheels_) {
      const auto angles = wheel.Position(ecm);
      std::fprintf(out_, " %.9f", angles && !angles->empty() ? angles->front() : 0.0);
    }
    WriteScan(t);
    std::fputc('\n', out_);
    std::fflush(out_);
    double speed, turn_rate;
    if (std::fscanf(in_, "%lf %lf", &speed, &turn_rate) != 2) std::_Exit(0);
    Send(speed, turn_rate);
  }

 private:
  // Rendering has its own thread, so a sweep that is due is waited for.
  void WriteScan(double t) {
    std::unique_lock lock(mutex_);
    if (scan_period_ > 0 && t > stamp_ + scan_period_ + 0.005)
      changed_.wait_for(lock, stamp_ > 0 ? 20s : 1s, [&] { return has_scan_; });
    if (!has_scan_ || t < ScanStamp() + 0.005) return;
    has_scan_ = false;
    std::fprintf(out_, " %.6f", stamp_ = ScanStamp());
    for (double range : scan_.ranges()) std::fprintf(out_, " %.4f", range);
  }

  double ScanStamp() const {
    return scan_.header().stamp().sec() + 1e-9 * scan_.header().stamp().nsec();
  }

  // One thread delivers messages in order, so DiffDrive has the command once the fence is back.
  void Send(double speed, double turn_rate) {
    msgs::Twist twist;
    twist.mutable_linear()->set_x(speed);
    twist.mutable_angular()->set_z(turn_rate);
    commands_.Publish(twist);
    fences_.Publish(msgs::Empty());
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return has_fence_; });
    has_fence_ = false;
  }

  void OnFence(const msgs::Empty &) {
    std::lock_guard lock(mutex_);
    has_fence_ = true;
    changed_.notify_all();
  }

  void OnScan(const msgs::LaserScan &scan) {
    std::lock_guard lock(mutex_);
    scan_ = scan;
    has_scan_ = true;
    changed_.notify_all();
  }

  sim::Entity model_;
  std::vector<sim::Joint> wheels_;
  int steps_;
  double scan_period_, stamp_ = 0;
  std::FILE *in_, *out_;
  transport::Node node_;
  transport::Node::Publisher commands_, fences_;
  std::mutex mutex_;
  std::condition_variable changed_;
  msgs::LaserScan scan_;
  bool has_scan_ = false, has_fence_ = false;
};

GZ_ADD_PLUGIN(Lockstep, sim::System, Lockstep::ISystemConfigure, Lockstep::ISystemPreUpdate)
