! An edit here recompiles this file alone: no user of the module can see it.
submodule (quadrature) simpson_rule
  implicit none
  integer, parameter :: panels = 100
contains
  module procedure simpson
    real(dp) :: width, left
    integer :: i
    width = (b - a) / panels
    total = 0
    do i = 0, panels - 1
      left = a + i * width
      total = total + width / 6 * (f(left) + 4 * f(left + width / 2) + f(left + width))
    end do
  end procedure simpson
end submodule simpson_rule
