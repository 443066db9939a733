module quadrature
  use kinds, only: dp
  implicit none

  abstract interface
    pure real(dp) function integrand(x)
      import :: dp
      real(dp), intent(in) :: x
    end function integrand
  end interface

  interface
    module function simpson(f, a, b) result(total)
      procedure(integrand) :: f
      real(dp), intent(in) :: a, b
      real(dp) :: total
    end function simpson
  end interface
end module quadrature
