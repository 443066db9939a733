module curves
  use kinds, only: dp
  implicit none
contains
  pure real(dp) function witch(x)
    real(dp), intent(in) :: x
    witch = 4 / (1 + x**2)
  end function witch
end module curves
